package barefile_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"

	"github.com/rookery-farm/rookery/internal/barefile"
)

func TestAFileIsAReader(t *testing.T) {
	path, content := filepath.Join(t.TempDir(), "file"), []byte("some bytes")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := barefile.Open(path, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if stat, err := f.Stat(); err != nil || stat.Size != int64(len(content)) {
		t.Errorf("the size is %d, %v", stat.Size, err)
	}
	if err := iotest.TestReader(f, content); err != nil {
		t.Error(err)
	}
}

func TestErrorsNameTheFile(t *testing.T) {
	link := filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(".", link); err != nil {
		t.Fatal(err)
	}
	if _, err := barefile.Open(link, syscall.O_NOFOLLOW); !errors.Is(err, syscall.ELOOP) || !strings.Contains(err.Error(), link) {
		t.Errorf("opening a link: %v", err)
	}
	f, err := barefile.Open(link, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if n, err := f.Read(make([]byte, 1)); n != 0 || !errors.Is(err, syscall.EISDIR) || !strings.Contains(err.Error(), link) {
		t.Errorf("reading a directory: %d, %v", n, err)
	}
}
