package wholefile_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/rookery-farm/rookery/internal/wholefile"
)

func TestAFailedWriteLeavesOnlyTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path, broken := filepath.Join(dir, "file"), errors.New("broken")
	if err := wholefile.Write(path, wholefile.Bytes([]byte("old"))); err != nil {
		t.Fatal(err)
	}
	err := wholefile.Write(path, func(out *os.File) error { return errors.Join(wholefile.Bytes([]byte("half"))(out), broken) })
	if !errors.Is(err, broken) {
		t.Errorf("got %v, want %v", err, broken)
	}
	text, _ := os.ReadFile(path)
	if left, _ := os.ReadDir(dir); len(left) != 1 || string(text) != "old" {
		t.Errorf("the directory has %v, and the file says %q", left, text)
	}
}
