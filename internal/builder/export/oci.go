package export

import (
	"archive/tar"
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"
	ocidigest "github.com/opencontainers/go-digest"
	"github.com/opencontainers/image-spec/specs-go"
	v1 "github.com/opencontainers/image-spec/specs-go/v1"

	"github.com/rookery-farm/rookery/internal/chost"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// layout writes the files of an OCI image layout to a tar archive, and keeps the
// first error.
type layout struct {
	archive *tar.Writer
	time    time.Time
	err     error
}

func (l *layout) add(name string, size int64, content io.Reader) {
	if l.err == nil {
		l.err = l.archive.WriteHeader(&tar.Header{Name: name, Size: size, Mode: 0o644, ModTime: l.time})
	}
	if l.err == nil {
		_, l.err = io.Copy(l.archive, content)
	}
}

func blobName(d ocidigest.Digest) string {
	return path.Join(v1.ImageBlobsDir, d.Algorithm().String(), d.Encoded())
}

// addJSON stores a value under a name, or if that is "", as a blob.
func addJSON[T any](l *layout, name, mediaType string, value T) v1.Descriptor {
	data, err := json.Marshal(value)
	l.err = cmp.Or(l.err, err)
	d := v1.Descriptor{MediaType: mediaType, Digest: ocidigest.FromBytes(data), Size: int64(len(data))}
	l.add(cmp.Or(name, blobName(d.Digest)), d.Size, bytes.NewReader(data))
	return d
}

// writeOCI makes an image of one layer.
func writeOCI(out *os.File, plain io.Reader, img *protocol.Image) error {
	spool, err := os.CreateTemp(filepath.Dir(out.Name()), ".layer.*")
	if err != nil {
		return err
	}
	defer spool.Close()
	if err := os.Remove(spool.Name()); err != nil {
		return err
	}
	unpacked, packed := ocidigest.SHA256.Digester(), ocidigest.SHA256.Digester()
	if err := pour(gzip.NewWriter(io.MultiWriter(spool, packed.Hash())), io.TeeReader(plain, unpacked.Hash())); err != nil {
		return err
	}
	size, err := spool.Seek(0, io.SeekCurrent)
	l := &layout{archive: tar.NewWriter(out), time: img.Time, err: err}
	layer := v1.Descriptor{MediaType: v1.MediaTypeImageLayerGzip, Digest: packed.Digest(), Size: size}
	l.add(blobName(layer.Digest), size, io.NewSectionReader(spool, 0, size))

	platform, created, version := platformOf(img.CHOST), img.Time.UTC(), specs.Versioned{SchemaVersion: 2}
	config := addJSON(l, "", v1.MediaTypeImageConfig, v1.Image{
		Created: &created, Platform: platform,
		Config: v1.ImageConfig{Env: []string{"PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"}},
		RootFS: v1.RootFS{Type: "layers", DiffIDs: []ocidigest.Digest{unpacked.Digest()}},
	})
	manifest := addJSON(l, "", v1.MediaTypeImageManifest, v1.Manifest{
		Versioned: version, MediaType: v1.MediaTypeImageManifest, Config: config, Layers: []v1.Descriptor{layer},
	})
	manifest.Platform, manifest.Annotations = &platform, map[string]string{v1.AnnotationRefName: strings.ToLower(img.Name)}
	addJSON(l, v1.ImageIndexFile, "", v1.Index{Versioned: version, MediaType: v1.MediaTypeImageIndex, Manifests: []v1.Descriptor{manifest}})
	addJSON(l, v1.ImageLayoutFile, "", v1.ImageLayout{Version: v1.ImageLayoutVersion})
	return cmp.Or(l.err, l.archive.Close())
}

func platformOf(triplet string) v1.Platform {
	arch, _ := chost.Parse(triplet)
	platform := v1.Platform{OS: "linux", Architecture: arch.GOARCH}
	if version, ok := strings.CutPrefix(triplet, "armv"); ok && version != "" {
		platform.Variant = "v" + version[:1]
	}
	return platform
}
