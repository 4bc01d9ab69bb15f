// Package ebuildtest writes small repositories and configurations for tests.
package ebuildtest

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Files maps relative paths to contents. A content of "-> target" makes a link.
type Files map[string]string

// Write puts files in a new temporary folder and returns its path. A later
// set replaces the files of an earlier one.
func Write(t testing.TB, sets ...Files) string {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	files := Files{}
	for _, set := range sets {
		maps.Copy(files, set)
	}
	for name, content := range files {
		if err := create(filepath.Join(dir, name), content); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func create(path, content string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	if target, isLink := strings.CutPrefix(content, "-> "); isLink {
		return os.Symlink(target, path)
	}
	return os.WriteFile(path, []byte(content), 0o644)
}

// Seeded runs a package's tests so that its property tests are the same each
// time, unless -rapid.seed says otherwise.
func Seeded(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

// Warnings collects warnings.
type Warnings []string

// Add takes one warning.
func (w *Warnings) Add(message string) { *w = append(*w, message) }

// Expect fails unless there is one warning for each of parts, which contains it.
func (w *Warnings) Expect(t testing.TB, parts ...string) {
	t.Helper()
	all := strings.Join(*w, "\n")
	for _, part := range parts {
		if !strings.Contains(all, part) {
			t.Errorf("no warning has %q:\n%s", part, all)
		}
	}
	if len(*w) != len(parts) {
		t.Errorf("got %d warnings, want %d:\n%s", len(*w), len(parts), all)
	}
}

// Fails fails unless err's message contains part, once dir/ is cut from its paths.
func Fails(t testing.TB, err error, dir, part string) {
	t.Helper()
	if err == nil || !strings.Contains(strings.ReplaceAll(err.Error(), dir+"/", ""), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

// Same fails unless got is want.
func Same[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// Check ends the test if there is an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
