package base_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts/base"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

func TestMain(m *testing.M) { et.Seeded(m) }

// tarOf takes entries of the forms "dir/", "file=content", "link->target" and "hard=>first".
func tarOf(t *testing.T, entries ...string) []byte {
	t.Helper()
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, entry := range entries {
		h, content := &tar.Header{Name: entry, Typeflag: tar.TypeDir, Mode: 0o755}, ""
		if name, target, ok := strings.Cut(entry, "->"); ok && !strings.Contains(name, "=") {
			h.Name, h.Linkname, h.Typeflag = name, target, tar.TypeSymlink
		} else if name, rest, ok := strings.Cut(entry, "="); ok && strings.HasPrefix(rest, ">") {
			h.Name, h.Linkname, h.Typeflag = name, rest[1:], tar.TypeLink
		} else if ok {
			h.Name, h.Typeflag, h.Size, content = name, tar.TypeReg, int64(len(rest)), rest
		}
		et.Check(t, w.WriteHeader(h))
		_, err := w.Write([]byte(content))
		et.Check(t, err)
	}
	et.Check(t, w.Close())
	return out.Bytes()
}

func gzipped(t *testing.T, data []byte) []byte {
	t.Helper()
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write(data)
	et.Check(t, err)
	et.Check(t, w.Close())
	return out.Bytes()
}

// listing describes a tree in the words of tarOf.
func listing(t *testing.T, dir string) string {
	t.Helper()
	var entries []string
	et.Check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
		case entry.IsDir():
			entries = append(entries, name+"/")
		case entry.Type() == fs.ModeSymlink:
			target, _ := os.Readlink(filepath.Join(dir, name))
			entries = append(entries, name+"->"+target)
		default:
			content, _ := os.ReadFile(filepath.Join(dir, name))
			entries = append(entries, name+"="+string(content))
		}
		return err
	}))
	return strings.Join(entries, " ")
}

func sourceAt(t *testing.T, location string) base.Source {
	t.Helper()
	return base.Source{Location: location, CacheDir: filepath.Join(t.TempDir(), "bases")}
}

func expectRoot(t *testing.T, s base.Source, want string) {
	t.Helper()
	b, err := s.Open(t.Context())
	et.Check(t, err)
	et.Same(t, s.Location, listing(t, b.Dir), want)
}

// expectRefusal also checks that nothing was kept of the attempt.
func expectRefusal(t *testing.T, s base.Source, part string) {
	t.Helper()
	_, err := s.Open(t.Context())
	et.Fails(t, err, s.CacheDir, part)
	left, _ := os.ReadDir(s.CacheDir)
	for _, entry := range left {
		if !strings.HasSuffix(entry.Name(), ".lock") {
			t.Errorf("%s was left in the cache", entry.Name())
		}
	}
}
