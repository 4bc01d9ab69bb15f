package cross_test

import (
	"strings"
	"testing"
)

const sysroot = "/usr/aarch64-unknown-linux-gnu"

const compile = `
cc() { echo 'int main(void) { return 0; }' | "$@" -xc - -o prog || die; }
`

func TestSysrootKeepsTheMachinesApart(t *testing.T) {
	t.Parallel()
	b := newBoard(t)
	b.Ebuild("test/both-1", `
src_install() {
	printf 'Name: both\nDescription: %s\nVersion: 1\nCflags: -I/usr/include/both\nLibs: -L/usr/lib64 -lboth\n' "${CHOST}" >both.pc
	insinto /usr/share/pkgconfig; doins both.pc
	dosym /usr/share/pkgconfig/both.pc /usr/share/link
}`)
	b.Ebuild("test/tool-1", `src_install() { echo 'echo installed by the tool' | newbin - tool; }`)
	b.Ebuild("test/probe-1", compile+`
DEPEND="test/both" BDEPEND="test/both" IDEPEND="test/tool"
src_compile() {
	cc "${CHOST}-gcc"
	{
		echo "${CBUILD} ${CHOST} <${BROOT}> ${ESYSROOT} ${CFLAGS} ${BUILD_CFLAGS}"
		echo "flags:" $("${CHOST}-pkg-config" --cflags --libs both)
		grep -h Description {"${BROOT}","${ESYSROOT}"}/usr/share/link
		has_version -b test/both && has_version -d test/both && ! has_version -d test/tool && echo found
		./prog || echo "nothing runs while compiling"
	} >report
}
src_test() { ./prog && echo tested >>report || die; }
src_install() { insinto /; doins report; }
pkg_postinst() { tool >"${EROOT}/installed" || die; }`)
	b.Ebuild("test/leaky-1", compile+`
src_install() {
	cc "${CHOST}-gcc" -Wl,-rpath,"${ESYSROOT}/usr/lib64/own"; dobin prog
	echo "libdir=${ESYSROOT}/usr/lib64" | newins - leaky.pc
	dosym "${WORKDIR}/prog" /link
}`)
	b.Ebuild("test/plain-1", compile+`src_install() { cc gcc; newbin prog wrong; }`)
	b.Ebuild("test/owned-1", `src_install() { keepdir /d; fowners daemon /d; }`)

	b.Build(crossTo("arm64", "--test", "test/probe", "test/leaky", "test/plain", "test/owned")...).Expect(1,
		"/usr/bin/wrong is for x86_64", "The target has no user daemon",
		"/leaky.pc names the sysroot", "/link names the build directory", `the run path of /usr/bin/prog is cut from "`+sysroot+`/usr/lib64/own" to "/usr/lib64/own"`,
	)
	packages := b.ExpectPublished("test/both-1", "test/leaky-1", "test/probe-1")
	want := []string{
		"x86_64-pc-linux-gnu aarch64-unknown-linux-gnu <> " + sysroot + " -Os -O2 -pipe",
		"flags: -I" + sysroot + "/usr/include/both -lboth",
		"Description: x86_64-pc-linux-gnu", "Description: aarch64-unknown-linux-gnu",
		"found", "nothing runs while compiling", "tested\n",
	}
	if got := packages["test/probe-1"].Files["/report"].Content; got != strings.Join(want, "\n") {
		t.Errorf("the build reports\n%swant\n%s", got, strings.Join(want, "\n"))
	}

	// IDEPEND runs in the build root, and stays out of the image.
	startImage(b.Site, crossTo("arm64", "-o", "probe.tar.zst", "test/probe")...).Expect(0)
	root := unpack(b.Site, "probe.tar.zst")
	expectInstalled(t, root, "test/probe-1")
	expectIn(t, read(t, root, "installed"), "installed by the tool")
}
