package archive

import (
	"archive/tar"
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"
)

// tarOf takes no testing.T, since rapid has its own. Its headers are all valid.
func tarOf(entries ...tar.Header) io.Reader {
	var out bytes.Buffer
	archive := tar.NewWriter(&out)
	for _, h := range entries {
		if err := archive.WriteHeader(&h); err != nil {
			panic(err)
		}
	}
	archive.Close()
	return &out
}

func TestUnpackRefuses(t *testing.T) {
	for want, input := range map[string]io.Reader{
		"has .. in it":        tarOf(tar.Header{Name: "image/../../x"}),
		`"../x" has ..`:       tarOf(tar.Header{Name: "image/x", Typeflag: tar.TypeLink, Linkname: "../x"}),
		"not under image/":    tarOf(tar.Header{Name: "imagery/x"}),
		"character device":    tarOf(tar.Header{Name: "image/x", Typeflag: tar.TypeChar}),
		"device 0:0":          tarOf(tar.Header{Name: "image/x", Typeflag: tar.TypeChar, Devmajor: 4096}), // the kernel would cut it to 0
		"replace a directory": tarOf(tar.Header{Name: "image/d/x"}, tar.Header{Name: "image/d", Typeflag: tar.TypeSymlink, Linkname: "e"}),
		"is empty":            strings.NewReader(""),
		"no tar archive":      strings.NewReader(strings.Repeat("<html>", 200)),
	} {
		if err := Unpack(t.Context(), input, t.TempDir()+"/a/b", Options{Prefix: "image"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}

func TestUnpackResolvesLinksInsideTheRoot(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	must(t, Unpack(t.Context(), tarOf(
		tar.Header{Name: "lib", Typeflag: tar.TypeSymlink, Linkname: elsewhere},
		tar.Header{Name: "lib/libc.so"},
	), dir, Options{}))
	_, err := os.Stat(dir + elsewhere + "/libc.so")
	must(t, err)
}

func TestUnpackDropsOverlayAttributes(t *testing.T) {
	dir := t.TempDir()
	records := map[string]string{"SCHILY.xattr.trusted.overlay.opaque": "y", "SCHILY.xattr.user.kept": "y"}
	must(t, Unpack(t.Context(), tarOf(tar.Header{Name: "etc/", Typeflag: tar.TypeDir, PAXRecords: records}), dir, Options{}))
	list, err := readSized(func(buf []byte) (int, error) { return unix.Listxattr(dir+"/etc", buf) })
	if err != nil || strings.Contains(list, "overlay") || !strings.Contains(list, "user.kept") {
		t.Errorf("the attributes are %q, %v", list, err)
	}
}

// Every link here leads to a place within the test's own directory.
func TestUnpackWritesNothingOutside(t *testing.T) {
	scratch := t.TempDir()
	outside := filepath.Join(scratch, "1/2/3/outside")
	shell(t, scratch, `mkdir -p "$1/b"; echo kept >"$1/a"`, outside)
	root := filepath.Join(outside, "root")
	const state = `find . -path "./1/2/3/outside/root" -prune -o -type d -printf '%p %m %U\n' -o -printf '%p %m %U %n %s %C@\n' | sort`
	before := shell(t, scratch, state)

	names := rapid.SampledFrom([]string{"a", "b", "c", "a/a", "a/b", "b/a", "c/a", "a/b/c", ".", "../a", outside + "/a"})
	targets := rapid.SampledFrom([]string{"a", "b", "c/..", "none/../a", "a/a", "b/a", "..", "../a", "../b", outside, outside + "/a"})
	kinds := rapid.SampledFrom([]byte{tar.TypeReg, tar.TypeDir, tar.TypeSymlink, tar.TypeSymlink, tar.TypeLink, tar.TypeFifo})
	entry := rapid.Custom(func(t *rapid.T) tar.Header {
		return tar.Header{Name: names.Draw(t, "name"), Typeflag: kinds.Draw(t, "kind"), Linkname: targets.Draw(t, "target"), Mode: 0o701, Uid: 7}
	})
	rapid.Check(t, func(r *rapid.T) {
		// From each start, so that a refused entry does not hide those after it.
		entries := rapid.SliceOfN(entry, 1, 10).Draw(r, "entries")
		for i := range entries {
			_ = Unpack(t.Context(), tarOf(entries[i:]...), root, Options{})
		}
		after := shell(t, scratch, state)
		must(t, os.RemoveAll(root))
		if after != before {
			r.Fatalf("outside the root there is now\n%s\nin place of\n%s", after, before)
		}
	})
}
