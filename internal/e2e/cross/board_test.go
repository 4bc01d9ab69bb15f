package cross_test

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// board is a site whose base has cross compilers. Its configuration is the
// target's, and the examples' is the build root's.
type board struct {
	*site.Site
	qemuDir string
}

const boardSettings = "GENTOO_MIRRORS=\"\"\nACCEPT_KEYWORDS=amd64\nCFLAGS=-Os\n"

// made is the path of something that `make test-deps` puts beside the base.
func made(t *testing.T, name string) string {
	t.Helper()
	path := filepath.Join(testenv.Base(t), "..", name)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v; run `make test-deps` as root", err)
	}
	return path
}

func newBoard(t *testing.T) board {
	t.Helper()
	b := board{Site: site.New(t), qemuDir: testenv.Tool(t, "qemu")}
	b.Base = made(t, "cross-base")
	b.Env = append(b.Env, "PATH="+b.qemuDir+":"+os.Getenv("PATH"))
	b.Write("config/etc/portage/make.conf", boardSettings)
	return b
}

// crossTo adds the flags of a cross build for one of the examples' profiles.
func crossTo(profile string, args ...string) []string {
	return append([]string{"--profile", profile, "--build-config-root", testenv.Project("examples", "config")}, args...)
}

func startImage(s *site.Site, args ...string) *site.Process {
	s.T.Helper()
	return s.Start(append([]string{"image"}, s.BuildArgs(args...)[1:]...)...)
}

// unpack gives the directory of an image that is a tarball.
func unpack(s *site.Site, name string) string {
	s.T.Helper()
	file, err := os.Open(s.Path(name))
	s.Check(err)
	defer file.Close()
	s.Check(archive.Unpack(s.T.Context(), file, s.Path(name+".root"), archive.Options{}))
	return s.Path(name + ".root")
}

func output(t testing.TB, program string, args ...string) string {
	t.Helper()
	out, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, out)
	}
	return string(out)
}

func read(t testing.TB, elem ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elem...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func expectIn(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%.3000s", part, text)
		}
	}
}

func expectMachine(t testing.TB, f site.File, want elf.Machine) {
	t.Helper()
	parsed, err := elf.NewFile(strings.NewReader(f.Content))
	if err != nil || parsed.Machine != want {
		t.Fatalf("%v is not for %v: %v", f.Header, want, err)
	}
}

func expectInstalled(t testing.TB, root string, want ...string) {
	t.Helper()
	got, _ := filepath.Glob(root + "/var/db/pkg/*/*")
	for i := range got {
		got[i] = strings.TrimPrefix(got[i], root+"/var/db/pkg/")
	}
	if !slices.Equal(got, want) {
		t.Errorf("the image has %q, want %q", got, want)
	}
}

func expectAbsent(t testing.TB, root string, names ...string) {
	t.Helper()
	for _, name := range names {
		if _, err := os.Lstat(root + name); err == nil {
			t.Errorf("the image has %s", name)
		}
	}
}
