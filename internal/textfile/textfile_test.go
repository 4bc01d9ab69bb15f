package textfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/textfile"
)

func TestLinesOfAFileAsSaved(t *testing.T) {
	const clean = "a b # c\n\n# d\n\te#f\n"
	for _, text := range []string{
		clean, "\ufeff" + clean, strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, "\n", "\r"),
		strings.TrimSpace(clean), strings.Replace(clean, "# d", "# caf\xe9", 1),
	} {
		cleaned, err := textfile.Clean("f", []byte(text))
		got := ""
		for pos, words := range textfile.Lines("f", cleaned) {
			got += fmt.Sprint(pos, words)
		}
		if want := "f:1 [a b]f:4 [e#f]"; err != nil || got != want {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	for content, want := range map[string]string{
		"\xff\xfea\x00":                         "f:1: the file is UTF-16",
		"a\nb\x00":                              "f:2: a NUL byte",
		strings.Repeat("a", textfile.MaxSize+1): "larger than the limit of 16 MiB",
	} {
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
		if _, err := textfile.Read(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
