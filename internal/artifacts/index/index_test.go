package index

import (
	"fmt"
	"maps"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const sample = `ARCH: amd64
CHOST: x86_64-pc-linux-gnu
PACKAGES: 3
REPO: gentoo
TIMESTAMP: 17
VERSION: 0

BUILD_ID: 9
CPV: a/b-1

BUILD_ID: 10
CPV: a/b-1
EAPI: 8
REPO: overlay
SLOT: 0/1

CHOST: aarch64-unknown-linux-gnu
CPV: c/d-2
DESC: One: two

`

func sampleIndex() *Index {
	return &Index{
		Header: Entry{"ARCH": "amd64", CHOST: "x86_64-pc-linux-gnu", Count: "3", Repository: "gentoo", Timestamp: "17", Version: "0"},
		Packages: []Entry{
			{CPV: "a/b-1", BuildID: "9", EAPI: "0", Slot: "0", CHOST: "x86_64-pc-linux-gnu", Repository: "gentoo"},
			{CPV: "a/b-1", BuildID: "10", EAPI: "8", Slot: "0/1", CHOST: "x86_64-pc-linux-gnu", Repository: "overlay"},
			{CPV: "c/d-2", Description: "One: two", EAPI: "0", Slot: "0", CHOST: "aarch64-unknown-linux-gnu", Repository: "gentoo"},
		},
	}
}

func TestParse(t *testing.T) {
	for name, text := range map[string]string{
		"clean":            sample,
		"BOM and CRLF":     "\uFEFF" + strings.ReplaceAll(sample, "\n", "\r\n"),
		"blank lines":      strings.ReplaceAll(sample, "\n\n", "\n\n\n"),
		"no final newline": strings.TrimSpace(sample),
	} {
		if got, err := Parse([]byte(text)); err != nil || !reflect.DeepEqual(got, sampleIndex()) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestMarshal(t *testing.T) {
	x := sampleIndex()
	x.Packages[0], x.Packages[2] = x.Packages[2], x.Packages[0]
	x.Header[Count], x.Header[Version], x.Packages[0]["USE"] = "99", "", ""
	if got := string(x.Marshal()); got != sample {
		t.Errorf("got\n%s", got)
	}
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"":                            "Packages: the header is missing",
		"CPV: a/b-1\n":                "the header is missing",
		"VERSION: 0\n\n<html>\n":      `Packages:3: "<html>" is not FIELD: value`,
		"VERSION: 0\n\nSLOT: 1\n":     "Packages:3: this package has no CPV",
		"VERSION: 1\n":                "version 1 is not supported",
		"PACKAGES: 2\n\nCPV: a/b-1\n": "counts 2 packages, and 1 follow",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v; want %q", text, err, want)
		}
	}
}

func TestNewEntry(t *testing.T) {
	metadata := map[string][]byte{}
	for name, value := range map[string]string{
		"CATEGORY": "a", "PF": "b-1", "EAPI": "8", "repository": "gentoo", "DESCRIPTION": "caf\xe9",
		"RDEPEND": "c/d\n\te/f", "USE": "", "SIZE": "123456", "CFLAGS": "-O2", "PATH": "forged",
	} {
		metadata[name] = []byte(value + "\n")
	}
	got := NewEntry(metadata, File{Path: "a/b/b-1-1.gpkg.tar", Size: 10, MD5: "m", SHA1: "s", Modified: time.Unix(5, 0)})
	want := Entry{
		"CPV": "a/b-1", "EAPI": "8", "SLOT": "0", "REPO": "gentoo", "DESC": "caf\uFFFD", "RDEPEND": "c/d e/f",
		"PATH": "a/b/b-1-1.gpkg.tar", "SIZE": "10", "MD5": "m", "SHA1": "s", "MTIME": "5",
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %q; want %q", got, want)
	}
}

func TestNoValueForgesAField(t *testing.T) {
	pieces := rapid.SliceOf(rapid.SampledFrom([]string{"\n", "\r", "\u0085", "\u2028", " ", ":", "\xff", "\x00", "x", "PATH: forged", "CPV: e/f-1"}))
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(pieces.Draw(t, "text"), "")
		x := Index{Header: Entry{"USE": text}, Packages: []Entry{{CPV: "a/b-1", Path: "real", "USE": text, Field("Z" + text): "v"}}}
		data := x.Marshal()
		got, err := Parse(data)
		if err != nil || len(got.Packages) != 1 || got.Packages[0][Path] != "real" || got.Header[Path] != "" || strings.Contains(string(data), "\r") {
			t.Fatalf("%q reads as %q, %v", data, got, err)
		}
	})
}

func BenchmarkLargeIndex(b *testing.B) {
	x := Index{}
	for i := range 30_000 {
		metadata := map[string][]byte{"CATEGORY": fmt.Appendf(nil, "cat-%d", i%150), "PF": fmt.Appendf(nil, "name%d-1.0", i)}
		for _, name := range []string{"BDEPEND", "DEPEND", "RDEPEND", "IUSE", "USE", "KEYWORDS", "REQUIRES", "LICENSE"} {
			metadata[name] = []byte(strings.Repeat(">=dev-libs/example-1.2 ", 5))
		}
		x.Packages = append(x.Packages, NewEntry(metadata, File{Path: "cat/name/name-1.0-1.gpkg.tar", MD5: "m", SHA1: "s"}))
	}
	data := x.Marshal()
	b.Run("Marshal", func(b *testing.B) {
		for b.Loop() {
			b.SetBytes(int64(len(x.Marshal())))
		}
	})
	b.Run("Parse", func(b *testing.B) {
		for b.Loop() {
			if _, err := Parse(data); err != nil {
				b.Fatal(err)
			}
		}
	})
}
