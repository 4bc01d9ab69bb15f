package rootfs

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/builder/emulator"
	"github.com/rookery-farm/rookery/internal/chost"
)

const layout = `
mkdir -p usr/lib64 usr/bin opt/lib etc/ld.so.conf.d
printf 'include ld.so.conf.d/*.conf\ninclude /etc/ld.so.conf\n' >etc/ld.so.conf
echo '/opt/lib # a comment' >etc/ld.so.conf.d/opt.conf
lib() { gcc -shared -nostdlib -xc /dev/null -Wl,-soname,"${1##*/}" -o "$1"; }
lib usr/lib64/libx.so.9; lib usr/lib64/libx.so.10; lib opt/lib/libx2.so.1; lib usr/lib64/libxa.so.1
program() { echo 'int main(void) { return 0; }' | gcc -xc - -o "$1" -Wl,--no-as-needed -xnone "${@:2}"; }
program usr/bin/whole usr/lib64/libx* opt/lib/libx*
lib libgone.so.1; program usr/bin/needy ./libgone.so.1; rm libgone.so.1
`

func TestACompletedRootRunsItsPrograms(t *testing.T) {
	arch, _ := chost.Parse(emulator.Machine())
	root := Root{Dir: t.TempDir(), Arch: arch, Libdir: "lib64"}
	run := func(program string, args ...string) {
		t.Helper()
		cmd := exec.Command(program, args...)
		cmd.Dir = root.Dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
	run("bash", "-ec", layout)
	supplied, lacks, err := root.Complete(FindToolchain(t.Context(), Root{Dir: t.TempDir(), Arch: arch}, "no-such-gcc", "gcc"))
	if err != nil || fmt.Sprint(lacks) != "[{libgone.so.1 [/usr/bin/needy]}]" {
		t.Errorf("it lacks %v, %v", lacks, err)
	}
	if !slices.Contains(supplied, "/usr/lib64/libc.so.6") || slices.Contains(supplied, "/usr/lib64/libm.so.6") {
		t.Errorf("the toolchain supplied %q", supplied)
	}
	if err := root.WriteLoaderCache(); err != nil {
		t.Fatal(err)
	}
	run("chroot", root.Dir, "/usr/bin/whole") // only the cache leads to /opt/lib
}

func TestSonamesSortAsTheLoaderExpects(t *testing.T) {
	want := strings.Fields("libx.so libx.so.9 libx.so.10 libxa.so libx2.so libx10.so")
	got := slices.Clone(want)
	slices.Reverse(got)
	if slices.SortFunc(got, compareSonames); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestAccountsStartFromTheRootsDefaults(t *testing.T) {
	root := Root{Dir: t.TempDir()}
	for _, err := range []error{root.Write("/etc/group", []byte("own"), 0o644), root.Write("/usr/share/baselayout/passwd", []byte("default"), 0o644), root.SeedAccounts()} {
		if err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{"group": "own", "passwd": "default", "shadow": "root:*:::::::\n"} {
		if got, _ := os.ReadFile(root.Locate("/etc/" + name)); string(got) != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}
