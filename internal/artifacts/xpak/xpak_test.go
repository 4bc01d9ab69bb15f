package xpak

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

// split reads a file from its end, as xpak(5) describes it.
func split(file []byte) (tarball []byte, metadata map[string][]byte) {
	number := func(b []byte) int { return int(binary.BigEndian.Uint32(b)) }
	start := len(file) - 8 - number(file[len(file)-8:])
	block := file[start+len("XPAKPACK"):]
	names, values := block[8:8+number(block)], block[8+number(block):]
	metadata = map[string][]byte{}
	for len(names) > 0 {
		n := 4 + number(names)
		metadata[string(names[4:n])] = values[number(names[n:]):][:number(names[n+4:])]
		names = names[n+8:]
	}
	return file[:start], metadata
}

func TestTrailer(t *testing.T) {
	got, err := trailer(map[string][]byte{"A": []byte("xy")})
	ebuildtest.Check(t, err)
	ebuildtest.Same(t, "trailer", string(got), "XPAKPACK\x00\x00\x00\x0d\x00\x00\x00\x02\x00\x00\x00\x01A\x00\x00\x00\x00\x00\x00\x00\x02xyXPAKSTOP\x00\x00\x00\x27STOP")
	rapid.Check(t, func(r *rapid.T) {
		want := rapid.MapOf(rapid.String(), rapid.SliceOf(rapid.Byte())).Draw(r, "metadata")
		file, err := trailer(want)
		if _, got := split(file); err != nil || !maps.EqualFunc(got, want, bytes.Equal) {
			r.Fatalf("read %q, %v", got, err)
		}
	})
}

func TestFilesAreAtTheTop(t *testing.T) {
	long := strings.Repeat("n", 150)
	dir := ebuildtest.Write(t, ebuildtest.Files{"a": "text", "link": "-> image/a"})
	ebuildtest.Check(t, os.Link(filepath.Join(dir, "a"), filepath.Join(dir, long)))
	var image, file bytes.Buffer
	_, err := archive.Pack(t.Context(), &image, dir, archive.Options{Prefix: "image"})
	ebuildtest.Check(t, err)
	ebuildtest.Fails(t, Write(t.Context(), &bytes.Buffer{}, nil, bytes.NewReader(image.Bytes()), "other"), dir, "is outside other/")
	ebuildtest.Check(t, Write(t.Context(), &file, nil, &image, "image"))

	tarball, _ := split(file.Bytes())
	plain, err := archive.Decompress(t.Context(), bytes.NewReader(tarball))
	ebuildtest.Check(t, err)
	defer plain.Close()
	listing, files := "", tar.NewReader(plain)
	for h, err := files.Next(); err == nil; h, err = files.Next() {
		listing += h.Name + ">" + h.Linkname + " "
	}
	ebuildtest.Same(t, "listing", listing, "./> ./a> ./link>image/a ./"+long+">./a ")
}
