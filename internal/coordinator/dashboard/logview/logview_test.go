package logview

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func source(log string) Source {
	return func(offset int64) (io.Reader, error) { return strings.NewReader(log[offset:]), nil }
}

func indexOf(t *testing.T, log string) *Index {
	x := &Index{}
	if err := x.Extend(source(log), true); err != nil {
		t.Fatal(err)
	}
	return x
}

func TestText(t *testing.T) {
	for given, want := range map[string]string{
		"\x1b[01;31m\x1b[Kerror:\x1b[m x":            "error: x",
		"\x1b]8;;https://a\x07-Wall\x1b]8;;\x1b\\ b": "-Wall b",
		"\x1b]0;open title\nnext":                    "0;open title\nnext",
		"\x1b(Bplain":                                "plain",
		"10%\r50%\r100%\r\ndone\r":                   "100%\ndone",
		"caf\xe9 \x00\x07\tñ":                        "caf\uFFFD \tñ",
		"a\u202eb":                                   "a\uFFFDb",
		"<b>&amp;":                                   "<b>&amp;",
	} {
		if got := Text(given); got != want {
			t.Errorf("Text(%q) = %q, want %q", given, got, want)
		}
	}
}

func TestTextOfAnyBytesIsPrintableAndKeepsItsLines(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"\x1b", "[", "]", "0", ";", "m", "\x07", "\\", "\r", "\n", "\xff", "\xc2", "\x9b", "é", "a", "\x00"})
	rapid.Check(t, func(t *rapid.T) {
		given := strings.Join(rapid.SliceOf(pieces).Draw(t, "pieces"), "")
		got := Text(given)
		control := strings.ContainsFunc(got, func(r rune) bool { return unicode.IsControl(r) && r != '\n' })
		if control || !utf8.ValidString(got) || strings.Count(got, "\n") != strings.Count(given, "\n") {
			t.Fatalf("Text(%q) = %q", given, got)
		}
	})
}

// In each log the line that starts with > is the one to open at.
func TestFirstError(t *testing.T) {
	gap := strings.Repeat("cc -Werror=format-security -c error.c\n", 10)
	for name, c := range map[string]struct{ log, complaint string }{
		"compiler":     {"a.c:1:1: warning: error: not one\n>a.c:3:10: fatal error: zlib.h: No such file or directory\nb.c:1:1: error: later\nmake: *** [Makefile:2: a.o] Error 1\n", "fatal error: zlib.h: No such file or directory"},
		"colour":       {">\x1b[01m\x1b[Ka.c:1:1:\x1b[m\x1b[K \x1b[01;31m\x1b[Kerror: \x1b[m\x1b[Kno\n", "error: no"},
		"linker":       {">/usr/bin/ld: a.o: undefined reference to `f'\ncollect2: error: ld returned 1 exit status\n", "undefined reference to `f'"},
		"configure":    {"checking for x... error: none\n./configure: line 3: file: command not found\n" + gap + ">configure: error: no zlib\n", "error: no zlib"},
		"meson":        {">meson.build:4:0: ERROR: Dependency \"x\" not found\n", "ERROR: Dependency \"x\" not found"},
		"cmake":        {">CMake Error at CMakeLists.txt:3 (find_package):\n", "CMake Error at CMakeLists.txt:3 (find_package):"},
		"ninja":        {"FAILED: a.o\ncc -c a.c\n>a.c:1:1: error: no\n", "error: no"},
		"python":       {"Traceback (most recent call last):\n>ModuleNotFoundError: No module named 'x'\n", "ModuleNotFoundError: No module named 'x'"},
		"command":      {">/bin/sh: line 1: bison: command not found\nmake[1]: *** [Makefile:9: y.c] Error 127\n", "bison: command not found"},
		"only make":    {"rm: x: No such file or directory\nmake: *** [clean] Error 1 (ignored)\n" + gap + ">make: *** [Makefile:1: all] Error 2\nmake: *** [top] Error 2\n", ""},
		"nothing said": {gap, ""},
	} {
		t.Run(name, func(t *testing.T) {
			lines := strings.Split(c.log, "\n")
			want := 1 + slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, ">") })
			if want > 0 {
				lines[want-1] = lines[want-1][1:]
			}
			if got := indexOf(t, strings.Join(lines, "\n")).FirstError(); got != want {
				t.Errorf("line %d, want %d", got, want)
			}
			if got := Complaint(lines); got != c.complaint {
				t.Errorf("complaint %q, want %q", got, c.complaint)
			}
		})
	}
}

func TestALogReadAsItGrowsHasEveryLineInItsPlace(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lines := make([]string, rapid.SampledFrom([]int{1, 7, Window - 1, Window, Window + 1, 2 * Window, 3*Window + 9}).Draw(t, "lines"))
		for i := range lines {
			lines[i] = fmt.Sprintf("line %d.", i+1)
		}
		log := strings.Join(lines, "\n") + rapid.SampledFrom([]string{"", "\n"}).Draw(t, "end")
		var x Index
		for _, size := range append(slices.Sorted(slices.Values(rapid.SliceOfN(rapid.IntRange(0, len(log)), 0, 4).Draw(t, "sizes"))), len(log)) {
			if err := x.Extend(source(log[:size]), false); err != nil || x.Size() != int64(size) {
				t.Fatalf("size %d of %d: %v", x.Size(), size, err)
			}
		}
		if err := x.Extend(source(log), rapid.Bool().Draw(t, "complete")); err != nil || x.Lines() != len(lines) {
			t.Fatalf("%d lines of %d: %v", x.Lines(), len(lines), err)
		}
		from := rapid.IntRange(1, len(lines)).Draw(t, "from")
		got, err := x.Read(source(log), from)
		if err != nil || len(got) != min(Window, len(lines)-from+1) {
			t.Fatalf("read %d lines: %v", len(got), err)
		}
		for i, line := range got {
			if line.Number != from+i || line.Text != lines[from+i-1] {
				t.Fatalf("line %d is %+v", from+i, line)
			}
		}
		if found, err := x.Find(source(log), 1, lines[from-1]); found != from || err != nil {
			t.Fatalf("found line %d at %d: %v", from, found, err)
		}
	})
}

func TestALogWithoutLineEndsIsShownInBoundedPieces(t *testing.T) {
	log := strings.Repeat("é", 5*maxLine/2)
	lines, err := indexOf(t, log).Read(source(log), 1)
	if err != nil || len(lines) != 5 {
		t.Fatalf("%d lines: %v", len(lines), err)
	}
	for _, line := range lines {
		if len(line.Text) > maxShown+40 || !strings.HasSuffix(line.Text, " more bytes") {
			t.Errorf("line %d has %d bytes", line.Number, len(line.Text))
		}
	}
}
