package image

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestCodeForTheWrongMachine(t *testing.T) {
	const script = `gcc -c -xc /dev/null -o a.o; mkdir -p "$D"/{lib/firmware,opt}; cp a.o "$D/lib/firmware/"; cp a.o "$D/opt/"; ar qc "$D/opt/b.a" a.o`
	for _, test := range []struct {
		name, sysroot, otherHost, prebuilt, want string
	}{
		{"cross", "/usr/T", "", "", "not for s390x-linux:\n  /opt/a.o is for x86_64\n  /opt/b.a is for x86_64\nThe"},
		{"native", "", "", "", "<nil>"},
		{"a further ABI", "/usr/T", "x86_64-linux", "", "<nil>"},
		{"prebuilt", "/usr/T", "", "opt/*", "<nil>"},
	} {
		_, err := Finish(t.Context(), install(t, script, "8", Options{
			Sysroot: test.sysroot, OtherHosts: []string{test.otherHost}, Restrict: []string{"strip"},
			Vars: map[string]string{"CHOST": "s390x-linux", "QA_PREBUILT": test.prebuilt},
		}))
		if !strings.Contains(fmt.Sprint(err), test.want) {
			t.Errorf("%s: got %v, want %q", test.name, err, test.want)
		}
	}
}

func TestLeaksAreNamed(t *testing.T) {
	const script = `cd "$D"; echo 'Libs: -L/usr/T/lib' >a.pc; echo prefix=/usr/T2 >b.pc; echo "libdir='/b/work'" >c.la; echo /usr/T >d.txt; ln -s /usr/T e`
	got := finish(t, install(t, script, "8", Options{Sysroot: "/usr/T", Vars: map[string]string{"PORTAGE_BUILDDIR": "/b"}})).Notices
	if want := []string{"/a.pc names the sysroot, /usr/T", "/c.la names the build directory, /b", "/e names the sysroot, /usr/T"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestBytecodeKeepsItsSourcesTime(t *testing.T) {
	const magic, zero, early, epoch, late = "\xcb\x0d\r\n", "\x00\x00\x00\x00", "\x01\x00\x00\x00", "\x05\x00\x00\x00", "\x09\x00\x00\x00"
	for before, want := range map[string]string{
		magic + zero + late + late:          magic + zero + epoch + late,
		magic + zero + early + late:         magic + zero + early + late,
		magic + early + late + late:         magic + early + late + late, // a hash
		"\x03\xf3\r\n" + late + late + late: "\x03\xf3\r\n" + epoch + late + late,
	} {
		o := install(t, "", "8", Options{Epoch: time.Unix(5, 0)})
		must(t, os.WriteFile(o.Dir+"/a.pyc", []byte(before), 0o644))
		finish(t, o)
		if got, _ := os.ReadFile(o.Dir + "/a.pyc"); string(got) != want {
			t.Errorf("%q became %q, want %q", before, got, want)
		}
	}
}
