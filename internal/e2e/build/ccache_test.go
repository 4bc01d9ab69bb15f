package build_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// twoObjects compiles one file as the build user and one as root, by absolute paths.
const twoObjects = `
compile() { echo "int $1(void) { return $2; }" >"$1.c" && cc -c "${S}/$1.c" || die; }
src_compile() { compile first 1; }
src_install() {
	compile second ${SECOND:-2}
	[[ -z ${BROKEN} ]] || die
	insinto /usr/share/${PN}
	doins *.o
}`

func TestCompilerCache(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Write("config/etc/portage/make.conf", `FEATURES="ccache"`)
	expect := func(cpv, settings string, want protocol.Compilations) {
		t.Helper()
		s.Ebuild(cpv, settings+twoObjects)
		if got := s.Build("--json", "="+cpv).Expect(0).Events(protocol.Built)[0].Usage.Compilations; got != want {
			t.Errorf("%s: %+v, want %+v", cpv, got, want)
		}
	}
	s.Ebuild("test/a-1", "BROKEN=yes"+twoObjects)
	s.Build("test/a").Expect(1)
	expect("test/a-1", "", protocol.Compilations{Total: 2, Cached: 2})
	expect("test/a-1-r1", "SECOND=3", protocol.Compilations{Total: 2, Cached: 1})
	expect("test/a-1-r2", "", protocol.Compilations{Total: 2, Cached: 1}) // the last build did not use the second
	expect("test/b-1", "", protocol.Compilations{Total: 2})
	expect("test/b-1-r1", "RESTRICT=ccache", protocol.Compilations{})

	caches, _ := filepath.Glob(filepath.Join(s.Store, "ccache/default/test/a/*"))
	s.Check(os.WriteFile(caches[0], []byte("damaged"), 0o644))
	expect("test/a-1-r3", "", protocol.Compilations{Total: 2})

	published := s.Published()
	object := func(cpv, name string) string { return published[cpv].Files["/usr/share/"+name].Content }
	if cached := object("test/a-1", "a/second.o"); cached != object("test/a-1-r3", "a/second.o") || cached == object("test/a-1-r1", "a/second.o") {
		t.Error("an object from the cache is not the one that the compiler makes")
	}
}
