package night_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

// library writes a package with a shared and a static library of one function.
func library(s *site.Site, version, soname, answer int) {
	s.Ebuild(fmt.Sprint("test/lib-", version), fmt.Sprintf(`
src_compile() {
	gcc -fPIC -x c -c -o lib.o - <<<'int answer(void) { return %d; }' && ar rcD libx.a lib.o || die
	gcc -shared -Wl,-soname,libx.so.%d -o libx.so.%[2]d lib.o && ln -s libx.so.%[2]d libx.so || die
}
src_install() { dolib.so libx.so*; dolib.a libx.a; }`, answer, soname))
}

func program(s *site.Site, name, link string) {
	s.Ebuild("test/"+name+"-1", `DEPEND="test/lib" RDEPEND="test/lib"
src_compile() { gcc -o "${PN}" -x c - -x none `+link+` <<<'int answer(void); int main(void) { return answer(); }' || die; }
src_install() { dobin "${PN}"; }`)
}

func TestABIPolicyRebuildsWhatABinaryFeels(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	both := []string{"test/shared", "test/static"}
	program(s, "shared", "-L/usr/lib64 -lx")
	program(s, "static", "/usr/lib64/libx.a")
	library(s, 1, 1, 1)
	s.ExpectBuilt(both, "test/lib-1", "test/shared-1", "test/static-1")

	library(s, 2, 1, 2)
	s.ExpectBuilt(both, "test/lib-2", "test/static-1")
	library(s, 3, 2, 2)
	s.Build(both...).Expect(0, "test/shared-1: it needs libx.so.1, which its root no longer has", "2 built")

	s.OwnBase()
	s.Write("base/etc/motd", "a newer stage3\n")
	s.ExpectBuilt(both)
}

func TestExactPolicyAndForcedRebuilds(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	exact := []string{"--policy", "exact", "test/user"}
	s.Ebuild("test/dep-1", `src_install() { newins - data <<<one; }`)
	s.Ebuild("test/user-1", `DEPEND="test/dep"`)
	s.ExpectBuilt(exact, "test/dep-1", "test/user-1")

	s.Ebuild("test/dep-1", `src_install() { true; newins - data <<<one; }`)
	s.ExpectBuilt(exact, "test/dep-1") // it installs the same, so the change stops there
	s.Ebuild("test/dep-1", `src_install() { newins - data <<<two; }`)
	s.ExpectBuilt([]string{"test/user"}, "test/dep-1")
	s.ExpectBuilt(exact, "test/user-1")

	s.ExpectBuilt([]string{"--rebuild", "test/user"}, "test/user-1")
	s.ExpectBuilt(exact)
}

func TestReproduce(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/steady-1", `src_install() { newins - when <<<"${SOURCE_DATE_EPOCH:?}"; }`)
	s.Ebuild("test/restless-1", `src_install() { newins - fixed <<<x; newins /proc/sys/kernel/random/uuid noise; }`)
	args := s.BuildArgs("test/steady", "test/restless")
	args[0] = "reproduce"
	p := s.Start(args...).Expect(1, "test/steady-1: identical\n", "test/restless-1: differs\n  /noise: content", "1 of 2 identical")
	if strings.Contains(p.Stdout(), "/fixed") {
		t.Error("a file that is the same was listed")
	}
	s.ExpectPublished()
}
