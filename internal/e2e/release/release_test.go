// Package release_test packs the binary of the other tests as `make dist` does,
// and uses what comes out.
package release_test

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/testenv"
)

func glob(s *site.Site, pattern string) []string {
	s.T.Helper()
	paths, _ := filepath.Glob(s.Path(pattern))
	if len(paths) == 0 {
		s.T.Fatalf("there is no %s", pattern)
	}
	return paths
}

func read(s *site.Site, path string) string {
	s.T.Helper()
	data, err := os.ReadFile(path)
	s.Check(err)
	return string(data)
}

func TestPackages(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	// Go needs the caller's environment to find its modules.
	maker := *s
	maker.Env = append(os.Environ(), "LEVEL=1")
	maker.StartProgram(testenv.Project("scripts", "make-packages"), s.Path("dist"), site.Binary(t)).Expect(0)

	deb := glob(s, "dist/rookery_*_"+runtime.GOARCH+".deb")[0]
	s.StartProgram("dpkg-deb", "--field", deb, "Package", "Architecture").Expect(0, "rookery", runtime.GOARCH)
	s.StartProgram("dpkg-deb", "--raw-extract", deb, "deb").Expect(0)
	s.StartProgram("env", "--chdir=deb", "md5sum", "--check", "--quiet", "DEBIAN/md5sums").Expect(0)
	s.StartProgram("tar", "-xf", glob(s, "dist/*.tar.gz")[0], "--one-top-level=local", "--strip-components=1").Expect(0)
	for _, prefix := range []string{"deb/usr/", "local/"} {
		s.StartProgram(s.Path(prefix+"bin/rookery"), "version").Expect(0, "linux/"+runtime.GOARCH)
		for _, name := range []string{
			"lib/systemd/system/rookery-worker.service", "lib/systemd/system/rookery-coordinator.service", "share/zsh/*/_rookery",
			"share/man/man1/rookery-key-generate.1.gz", "share/man/man5/rookery.yaml.5.gz", "share/doc/rookery/docs/mirror.md",
		} {
			glob(s, prefix+name)
		}
	}
	if text := read(s, s.Path("local/share/doc/rookery/THIRD-PARTY")); !strings.Contains(text, "==== github.com/nats-io/nats-server/") {
		t.Error("the licences lack that of nats-server")
	}

	t.Run("man", func(t *testing.T) {
		s := &site.Site{T: t, Dir: s.Dir}
		s.StartProgram("gunzip", "--recursive", "local/share/man").Expect(0)
		for _, page := range glob(s, "local/share/man/man?/*") {
			if said := s.StartProgram("groff", "-k", "-man", "-Tutf8", "-ww", "-z", page).Expect(0).Output(); said != "" {
				t.Error(said)
			}
		}
		s.StartProgram("groff", "-man", "-Tascii", "-P-cbou", "local/share/man/man1/rookery-build.1").
			Expect(0, "rookery build ATOM|@SET...", "--silent-timeout DURATION", "src_test")
	})
	for _, sh := range shells {
		t.Run(sh.name, func(t *testing.T) { sh.check(&site.Site{T: t, Dir: s.Dir}) })
	}
}

// TestEbuild reads the ebuild over stand-ins for the eclasses of ::gentoo.
func TestEbuild(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Write("gentoo/profiles/repo_name", "gentoo\n")
	s.Write("gentoo/profiles/categories", "dev-util\n")
	for _, name := range []string{"git-r3", "go-module", "shell-completion", "systemd"} {
		s.Write("gentoo/eclass/"+name+".eclass", "")
	}
	s.Start("metadata", "--repo", "gentoo", "--repo", testenv.Project("packaging", "gentoo"), "--out", "cache").Expect(0)
	goVersion := regexp.MustCompile(`(?m)^go (\S+)$`).FindStringSubmatch(read(s, testenv.Project("go.mod")))[1]
	if entry := read(s, s.Path("cache/dev-util/rookery-9999")); !strings.Contains(entry, "BDEPEND=>=dev-lang/go-"+goVersion+"\n") {
		t.Errorf("go.mod asks for Go %s, and the ebuild has\n%s", goVersion, entry)
	}
}
