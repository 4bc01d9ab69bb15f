package gpkg

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func sample() Package {
	return Package{
		Name: "hello-1-1", Metadata: map[string][]byte{"PF": []byte("hello-1\n"), "SLOT": []byte("0\n"), "USE": {}},
		Image: strings.NewReader("abc"), ImageSize: 3, Time: time.Unix(1700000000, 999),
	}
}

func written(t *testing.T, p Package) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, p); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestLayout(t *testing.T) {
	data := written(t, sample())
	if !bytes.Equal(data, written(t, sample())) {
		t.Error("equal packages give different bytes")
	}
	var names []string
	var last []byte
	for container := tar.NewReader(bytes.NewReader(data)); ; {
		h, err := container.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil || h.Format != tar.FormatUSTAR || h.ModTime.Unix() != 1700000000 {
			t.Fatalf("%+v, %v", h, err)
		}
		names = append(names, h.Name)
		last, _ = io.ReadAll(container)
	}
	if want := []string{"hello-1-1/gpkg-1", "hello-1-1/metadata.tar.zst", "hello-1-1/image.tar.zst", "hello-1-1/Manifest"}; !slices.Equal(names, want) {
		t.Errorf("the members are %v; want %v", names, want)
	}
	// The sums of "abc" are those of RFC 7693 and FIPS 180.
	const image = "DATA image.tar.zst 3 " +
		"BLAKE2B ba80a53f981c4d0d6a2797b69f12f6e94c212f14685ac4b74b12bb6fdbffa2d17d87c5392aab792dc252d5de4533cc9518d38aa8dbf1925ab92386edd4009923 " +
		"SHA512 ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f\n"
	if manifest := string(last); !strings.HasPrefix(manifest, "DATA gpkg-1 0 ") || !strings.HasSuffix(manifest, image) || strings.Count(manifest, "\n") != 3 {
		t.Errorf("the Manifest is\n%s", manifest)
	}
}

func TestMetadataRoundTrip(t *testing.T) {
	names := rapid.StringMatching(`[A-Za-z_][A-Za-z0-9_.+-]{0,200}`)
	rapid.Check(t, func(r *rapid.T) {
		p := sample()
		p.Name, p.Metadata = names.Draw(r, "name"), rapid.MapOf(names, rapid.SliceOf(rapid.Byte())).Draw(r, "metadata")
		got, err := ReadMetadata(bytes.NewReader(written(t, p)))
		if err != nil || !maps.EqualFunc(got, p.Metadata, bytes.Equal) {
			r.Fatalf("read %q, %v", got, err)
		}
	})
}

func TestWriteRefuses(t *testing.T) {
	for want, change := range map[string]func(*Package){
		"name of a binary package":  func(p *Package) { p.Name = "a/b-1" },
		"name of a metadata file":   func(p *Package) { p.Metadata["../x"] = nil },
		"image.tar.zst, of 2 bytes": func(p *Package) { p.ImageSize = 2 },
		"image.tar.zst, of 4 bytes": func(p *Package) { p.ImageSize = 4 },
		"larger than 64 MiB":        func(p *Package) { p.Metadata["environment.bz2"] = make([]byte, 64<<20) },
	} {
		p := sample()
		change(&p)
		if err := Write(io.Discard, p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}

func TestReadMetadataRefusesDamage(t *testing.T) {
	good := written(t, sample())
	flipped := slices.Clone(good)
	flipped[1024+40] ^= 1
	for name, data := range map[string][]byte{"empty": nil, "no tar": []byte("XPAKPACK"), "no marker": good[512:], "cut": good[:1024+40], "flipped": flipped} {
		if got, err := ReadMetadata(bytes.NewReader(data)); err == nil {
			t.Errorf("%s: read %q", name, got)
		}
	}
}
