package chaos_test

import (
	"debug/elf"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

func packageName(i int) string { return fmt.Sprintf("test/p%d", i) }

// newSite has the same packages for every seed. Each needs up to two earlier
// ones to build, and installs a file that is made from theirs; some need one to run.
func newSite(t testing.TB, packages int) *site.Site {
	s := site.New(t)
	s.ShareKey()
	shrinkBase(s, "bash", "mkdir", "rm")
	random := rand.New(rand.NewPCG(0, 0))
	for i := range packages {
		var needs, runtime []string
		for range min(i/4, random.IntN(3)) {
			needs = append(needs, packageName(random.IntN(i)))
		}
		if len(needs) > 0 && random.IntN(3) == 0 {
			runtime = needs[:1]
		}
		s.Ebuild(packageName(i)+"-1", fmt.Sprintf(`
DEPEND=%q
RDEPEND=%q
src_install() {
	local dep made=${PN}
	for dep in ${DEPEND}; do
		[[ -s /usr/share/${dep} ]] || die "no ${dep}"
		made+=" ($(</usr/share/${dep}))"
	done
	mkdir -p "${D}/usr/share/test" && echo "${made}" >"${D}/usr/share/test/${PN}" || die
}`, strings.Join(needs, " "), strings.Join(runtime, " ")))
	}
	return s
}

// shrinkBase gives the site a base of a few programs, since each worker unpacks it.
func shrinkBase(s *site.Site, programs ...string) {
	whole := s.Base
	s.Base = s.Path("base")
	for _, dir := range []string{"usr/bin", "usr/lib", "etc", "tmp"} {
		s.Check(os.MkdirAll(filepath.Join(s.Base, dir), 0o755))
	}
	for name, target := range map[string]string{"bin": "usr/bin", "lib": "usr/lib", "lib64": "usr/lib"} {
		s.Check(os.Symlink(target, filepath.Join(s.Base, name)))
	}
	var add func(from, dir string)
	add = func(from, dir string) {
		data, err := os.ReadFile(from)
		s.Check(err)
		s.Check(os.WriteFile(filepath.Join(s.Base, dir, filepath.Base(from)), data, 0o755))
		file, err := elf.Open(from)
		s.Check(err)
		defer file.Close()
		libraries, err := file.ImportedLibraries()
		s.Check(err)
		for _, name := range libraries {
			found, _ := filepath.Glob(filepath.Join(whole, "usr/lib/*-linux-gnu", name))
			if len(found) == 0 {
				s.T.Fatalf("%s has no %s", whole, name)
			}
			add(found[0], "usr/lib")
		}
	}
	for _, program := range programs {
		add(filepath.Join(whole, "usr/bin", program), "usr/bin")
	}
}
