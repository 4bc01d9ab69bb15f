package elffile

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func library(t *testing.T) []byte {
	t.Helper()
	file := filepath.Join(t.TempDir(), "lib")
	cc := exec.Command("gcc", "-xc", "-", "-shared", "-o", file, "-Wl,-soname,libown.so.1,-rpath,$ORIGIN/sub:/opt,--no-as-needed", "-lm")
	if out, err := cc.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestAFileNeedsNoSections(t *testing.T) {
	data := library(t)
	clear(data[0x28:0x30])
	clear(data[0x3c:0x40])
	var o Info
	if err := o.read(bytes.NewReader(data), "lib"); err != nil || o.Soname != "libown.so.1" || !slices.Contains(o.Needed, "libm.so.6") {
		t.Errorf("%q needs %q, %v", o.Soname, o.Needed, err)
	}
	if got := o.RunDirs("/usr/lib/libown.so.1"); !slices.Equal(got, []string{"/usr/lib/sub", "/opt"}) {
		t.Errorf("the run path is %q", got)
	}
}

func TestDamagedFiles(t *testing.T) {
	good := library(t)
	rapid.Check(t, func(t *rapid.T) {
		data := slices.Clone(good)
		for at, value := range rapid.MapOf(rapid.IntRange(4, 0x400), rapid.Byte()).Draw(t, "damage") {
			data[at] = value
		}
		var o Info
		if o.read(bytes.NewReader(data), "lib") == nil && strings.Contains(o.Soname+o.Interpreter+strings.Join(o.Needed, ""), "\x00") {
			t.Fatalf("%q needs %q", o.Soname, o.Needed)
		}
	})
}
