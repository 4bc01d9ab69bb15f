package missing

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/protocol"
)

func inText(text string) []protocol.Missing {
	return InLog(io.NewSectionReader(strings.NewReader(text), 0, int64(len(text))))
}

func messages(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("testdata/messages.txt")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestEachToolsMessageIsUnderstood(t *testing.T) {
	for _, section := range strings.Split(messages(t), "=== ")[1:] {
		heading, log, _ := strings.Cut(section, "\n")
		tool, want, _ := strings.Cut(heading, ":")
		coloured := strings.NewReplacer("error", "\x1b[01;31m\x1b[Kerror\x1b[m\x1b[K", "\n", "\r\n").Replace(log)
		for _, text := range []string{log, coloured} {
			var got []string
			for _, m := range inText(text + " * ERROR: src_compile failed\n") {
				got = append(got, string(m.Kind)+" "+m.Name)
			}
			if strings.Join(got, ", ") != strings.TrimSpace(want) {
				t.Errorf("%s: found %q, want%s", tool, got, want)
			}
		}
	}
}

func TestOnlyAFatalMessageCountsFarFromTheEnd(t *testing.T) {
	got := inText("h.c:1:10: fatal error: caw.h: No such file or directory\nsh: 1: git: not found\n" + strings.Repeat("cc -c other.c\n", 500))
	if len(got) != 1 || got[0].Name != "caw.h" {
		t.Errorf("found %+v", got)
	}
}

func TestAnyLogGivesFewPlainNames(t *testing.T) {
	sample, random := messages(t), rand.New(rand.NewPCG(1, 2))
	for range 100 {
		text := []byte(sample)
		for range 200 {
			text[random.IntN(len(text))] = byte(random.UintN(256))
		}
		found := inText(string(text))
		if len(found) == 0 || len(found) > protocol.MaxMissing {
			t.Fatalf("found %d in %q", len(found), text)
		}
		for _, m := range found {
			if m.Name == "" || strings.ContainsFunc(m.Name, func(r rune) bool { return r <= ' ' || r > '~' }) {
				t.Fatalf("found %q", m.Name)
			}
		}
	}
}

func TestOffersAreWhatABuildWouldFind(t *testing.T) {
	image, outside := t.TempDir(), t.TempDir()
	err := errors.Join(os.WriteFile(filepath.Join(outside, "secret"), nil, 0o755), os.Symlink(outside, filepath.Join(image, "bin")))
	for name := range strings.FieldsSeq(`usr/bin/cawgen usr/include/caw/caw.h usr/include/caw-2/call.h usr/lib64/libcaw.so usr/lib64/caw/libplugin.so
		usr/lib64/pkgconfig/caw.pc usr/lib64/cmake/caw/caw-config.cmake usr/share/doc/caw/example.h`) {
		file := filepath.Join(image, name)
		err = errors.Join(err, os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, []byte("Cflags: -I${includedir}/caw-2\n"), 0o644))
	}
	if err != nil {
		t.Fatal(err)
	}
	offers := OffersOf(image)
	for what, want := range map[string]bool{
		"command cawgen": true, "header caw/caw.h": true, "header call.h": true, "library libcaw": true, "pkg-config caw": true, "cmake Caw": true,
		"command caw": false, "command secret": false, "header caw.h": false, "header example.h": false, "library libplugin": false,
	} {
		kind, name, _ := strings.Cut(what, " ")
		if got := printOf(protocol.MissingKind(kind), name).isIn(offers); got != want {
			t.Errorf("%s: offered is %t", what, got)
		}
	}
}
