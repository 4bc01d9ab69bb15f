package builder

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rookery-farm/rookery/internal/protocol"
)

func plant(t *testing.T, path, content string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o644)); err != nil {
		t.Fatal(err)
	}
}

func keptFrom(t *testing.T, dir string) map[string]string {
	t.Helper()
	kept := map[string]string{}
	if err := keepFiles(dir, func(file protocol.KeptFile, content []byte) error {
		if kept[file.Name] = string(content); file.Size != int64(len(content)) {
			t.Errorf("%s has %d bytes, and says %d", file.Name, len(content), file.Size)
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return kept
}

func TestOnlyPlainFilesOfTheBuildAreKept(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	for _, name := range []string{"config.log", "environment"} {
		plant(t, filepath.Join(outside, name), "the worker's own")
	}
	for _, name := range []string{"work/a/config.log", "work/b/meson-logs/meson-log.txt", "work/main.c", "image/config.log", "work/new\nline/config.log"} {
		plant(t, filepath.Join(dir, name), name)
	}
	if err := errors.Join(
		os.Symlink(filepath.Join(outside, "config.log"), filepath.Join(dir, "work/config.log")),
		os.Symlink("../../../"+filepath.Base(outside)+"/config.log", filepath.Join(dir, "work/a/CMakeError.log")),
		os.Symlink(outside, filepath.Join(dir, "work/linked")),
		os.Symlink(outside, filepath.Join(dir, "temp")),
		os.Symlink(outside, filepath.Join(dir, ".shell")),
		syscall.Mkfifo(filepath.Join(dir, "work/b/config.log"), 0o644),
	); err != nil {
		t.Fatal(err)
	}
	if got, want := slices.Sorted(maps.Values(keptFrom(t, dir))), []string{"work/a/config.log", "work/b/meson-logs/meson-log.txt"}; !slices.Equal(got, want) {
		t.Errorf("kept %q, want %q", got, want)
	}
}

func TestKeptFilesAreBounded(t *testing.T) {
	many, large := t.TempDir(), t.TempDir()
	plant(t, filepath.Join(many, "temp/environment"), "declare")
	for i := range 2 * protocol.MaxKeptFiles {
		plant(t, fmt.Sprintf("%s/work/%d/config.log", many, i), "x")
	}
	if kept := keptFrom(t, many); len(kept) != protocol.MaxKeptFiles || kept[protocol.EnvironmentFile] != "declare" {
		t.Errorf("kept %q", kept)
	}

	for i := range 5 {
		plant(t, fmt.Sprintf("%s/work/%d/config.log", large, i), "first"+strings.Repeat("x", maxKeptFile)+"last")
	}
	kept := keptFrom(t, large)
	for name, content := range kept {
		if len(content) > maxKeptFile || !strings.HasPrefix(content, "first") || !strings.HasSuffix(content, "last") || !strings.Contains(content, "[rookery left out 73 bytes]") {
			t.Errorf("%s was not cut in the middle: it has %d bytes", name, len(content))
		}
	}
	if len(kept) != maxKeptTotal/maxKeptFile {
		t.Errorf("kept %d large files", len(kept))
	}
}
