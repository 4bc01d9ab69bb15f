package layers

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/builder/cache"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// overlayLimit is the most lower layers that the kernel takes.
const overlayLimit = 500

type fixture struct {
	t *testing.T
	Assembler
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// makeTree makes "PATH" a file that holds its path, and "PATH -> TARGET" a link.
func makeTree(dir string, entries ...string) string {
	for _, entry := range entries {
		name, target, isLink := strings.Cut(entry, " -> ")
		host := filepath.Join(dir, name)
		err := os.MkdirAll(filepath.Dir(host), 0o755)
		if isLink {
			must(0, errors.Join(err, os.Symlink(target, host)))
		} else {
			must(0, errors.Join(err, os.WriteFile(host, []byte(name+"\n"), 0o644)))
		}
	}
	return dir
}

func newFixture(t *testing.T, base ...string) *fixture {
	t.Helper()
	objects := must(artifacts.Open(t.Context(), must(store.Open(t.Context(), store.Options{Location: t.TempDir()}))))
	layers := must(cache.Open(t.TempDir(), 1<<30, slog.New(slog.DiscardHandler)))
	return &fixture{t, Assembler{Store: objects, Lease: layers.Lease(), BaseDir: makeTree(t.TempDir(), base...), MaxDirs: overlayLimit}}
}

func (f *fixture) pack(cpv string, entries ...string) protocol.Package {
	var image bytes.Buffer
	ctx := f.t.Context()
	must(archive.Pack(ctx, &image, makeTree(f.t.TempDir(), entries...), archive.Options{Prefix: gpkg.ImagePrefix}))
	return protocol.Package{
		CPV: must(atom.ParseCPV(cpv)), Image: must(f.Store.PutBlob(ctx, image.Bytes())),
		Metadata: must(artifacts.PutDocument(ctx, f.Store, artifacts.Metadata{"SLOT": []byte("0\n")})),
	}
}

// expect mounts a task's root, in a namespace of its own, and runs a script in its top directory.
func (f *fixture) expect(task protocol.Task, script, want string) {
	f.t.Helper()
	dir := f.t.TempDir()
	var names []string
	for i, lower := range must(f.Assemble(f.t.Context(), &task)).Dirs {
		names = append(names, strconv.Itoa(i))
		must(0, os.Symlink(lower, filepath.Join(dir, names[i])))
	}
	cmd := exec.Command("unshare", "--mount", "--propagation=private", "sh", "-ec",
		`mkdir root; mount -t overlay overlay -o "lowerdir=$0" root; cd root; `+script, strings.Join(names, ":"))
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil || strings.Join(strings.Fields(string(out)), " ") != want {
		f.t.Errorf("got %q, %v; want %q", out, err, want)
	}
}

func TestMoreLayersThanOverlayfsTakes(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "/usr/share/base")
	task, small := protocol.Task{}, f.pack("t/p-1")
	for i := range overlayLimit + 20 {
		p := small // the record sets each apart
		if i%100 == 0 {
			p = f.pack("t/p-1", fmt.Sprint("/usr/share/", i))
		}
		p.CPV.Package += fmt.Sprint("_", i)
		task.Build.Packages = append(task.Build.Packages, p)
	}
	f.expect(task, "ls usr/share; cat var/db/pkg/t/*/PF | sort -u | wc -l", "0 100 200 300 400 500 base 520")
}

func TestLinksOfTheBaseAndOfEarlierPackagesAreFollowed(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "/usr/lib/libc.so", "/lib -> usr/lib")
	packages := []protocol.Package{f.pack("t/a-1", "/lib/liba.so", "/opt/a-1/a", "/opt/a -> a-1"), f.pack("t/b-1", "/opt/a/b")}
	f.expect(protocol.Task{Build: protocol.Root{Packages: packages}}, "readlink lib opt/a; ls usr/lib; ls opt/a-1", "usr/lib a-1 liba.so libc.so a b")
}

func TestASysrootsLinksStayInIt(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "/run/own", "/usr/T/run/there", "/usr/T/var/run -> /run")
	p := f.pack("t/a-1", "/var/run/a", "/usr/lib/libz.so -> /lib/libz.so.1", "/null -> /dev/null")
	task := protocol.Task{Recipe: protocol.Recipe{Sysroot: "/usr/T"}, Sysroot: protocol.Root{Packages: []protocol.Package{p}}}
	f.expect(task, "ls run; cd usr/T; ls run; readlink usr/lib/libz.so null", "own a there /usr/T/lib/libz.so.1 /dev/null")
}

func TestAMovedPackageHasItsNewName(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	p := f.pack("new/name-1")
	p.Slot = "2/3"
	f.expect(protocol.Task{Build: protocol.Root{Packages: []protocol.Package{p}}}, "cd var/db/pkg/new/name-1; cat CATEGORY PF SLOT", "new name-1 2/3")
}

func TestCollision(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "/usr/bin/sh", "/bin -> usr/bin")
	_, err := f.Assemble(t.Context(), &protocol.Task{Build: protocol.Root{Packages: []protocol.Package{f.pack("t/a-1", "/bin/x"), f.pack("t/b-1", "/usr/bin/x")}}})
	if want := "the dependencies t/a-1 and t/b-1 both install /usr/bin/x"; fmt.Sprint(err) != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
