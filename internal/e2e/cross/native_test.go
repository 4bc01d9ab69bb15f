package cross_test

import (
	"debug/elf"
	"testing"
)

func TestWhatWillNotCrossCompileIsBuiltOnAForeignBase(t *testing.T) {
	t.Parallel()
	b := newBoard(t)
	b.Ebuild("test/helper-1", `src_install() { echo "${CHOST}" >"${D}/helper"; }`)
	b.Ebuild("test/stubborn-1", `
BDEPEND="test/helper"
src_install() {
	[[ ${CBUILD} == "${CHOST}" && -z ${SYSROOT} ]] || die "no cross builds"
	echo "$(uname -m) $(</helper)" >"${D}/made"
	cp /bin/true "${D}/true"
}`)
	b.Ebuild("test/user-1", `
DEPEND="test/stubborn"
src_install() { echo "$(uname -m) after $(<"${ESYSROOT}/made")" >"${D}/report"; }`)
	args := crossTo("arm64", "--native", "test/stubborn", "--native-base", made(t, "arm64-base"), "test/user")

	b.ExpectBuilt(append(args, "--emulate", "aarch64"), "test/helper-1", "test/stubborn-1", "test/user-1")
	packages := b.ExpectPublished("test/stubborn-1", "test/user-1")
	expectMachine(t, packages["test/stubborn-1"].Files["/true"], elf.EM_AARCH64)
	expectIn(t, packages["test/user-1"].Files["/report"].Content, "x86_64 after aarch64 aarch64-unknown-linux-gnu")

	b.Build(append(args, "--rebuild", "test/stubborn")...).Expect(1, "--emulate")
}
