// Package gpkg writes and reads Gentoo's binary package format (GLEP 78): a
// plain tar archive of a marker, the metadata, the image and a Manifest.
package gpkg

import (
	"archive/tar"
	"bytes"
	"cmp"
	"crypto/sha512"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/crypto/blake2b"
)

const (
	// Suffix ends the name of a package's file.
	Suffix = ".gpkg.tar"
	// ImagePrefix is the directory that holds the files in an image's archive.
	ImagePrefix = "image"

	metadataPrefix  = "metadata"
	markerName      = "gpkg-1"
	manifestName    = "Manifest"
	signatureSuffix = ".sig"
)

// Package is what goes into a file.
type Package struct {
	Name      string            // PF-BUILD_ID: the file's name without Suffix
	Metadata  map[string][]byte // the files of the package's entry in /var/db/pkg
	Image     io.Reader         // from archive.Pack with ImagePrefix
	ImageSize int64
	Time      time.Time // of every member
	Signer    Signer    // nil for an unsigned package
}

// Signer makes OpenPGP signatures.
type Signer interface {
	// Detached reads all of message and returns its signature.
	Detached(message io.Reader) ([]byte, error)
	// Clear returns text with its signature around it.
	Clear(text []byte) ([]byte, error)
}

// Write streams p to w. Equal packages give equal bytes.
func Write(w io.Writer, p Package) error {
	if !isFileName(p.Name) {
		return fmt.Errorf("%q cannot be the name of a binary package", p.Name)
	}
	if err := write(w, p); err != nil {
		return fmt.Errorf("writing %s%s: %w", p.Name, Suffix, err)
	}
	return nil
}

func write(w io.Writer, p Package) error {
	metadata, err := packMetadata(p.Metadata, p.Time)
	if err != nil {
		return err
	}
	c := container{archive: tar.NewWriter(w), dir: p.Name, time: p.Time, signer: p.Signer}
	if err := c.add(inMemory(markerName, nil), nil); err != nil {
		return err
	}
	for _, m := range []member{inMemory(metadataPrefix+".tar.zst", metadata), {ImagePrefix + ".tar.zst", p.ImageSize, p.Image}} {
		if err := c.addSigned(m); err != nil {
			return err
		}
	}
	return c.finish()
}

// member is a file in a tar archive.
type member struct {
	name    string
	size    int64
	content io.Reader
}

func inMemory(name string, data []byte) member {
	return member{name, int64(len(data)), bytes.NewReader(data)}
}

// writeTo uses ustar, and GNU's extensions for long names and sizes from 8 GiB.
// GLEP 78 allows no others. If there is an onlooker, it reads the content as it is written.
func (m member) writeTo(archive *tar.Writer, dir string, modified time.Time, onlooker func(io.Reader) error) error {
	err := archive.WriteHeader(&tar.Header{
		Typeflag: tar.TypeReg,
		Name:     dir + "/" + m.name,
		Size:     m.size,
		Mode:     0o644,
		ModTime:  time.Unix(max(modified.Unix(), 0), 0),
		Format:   tar.FormatUSTAR | tar.FormatGNU,
	})
	if err == nil && onlooker != nil {
		err = onlooker(io.TeeReader(m.content, archive))
	}
	if err == nil {
		_, err = io.Copy(archive, m.content)
	}
	if err = cmp.Or(err, archive.Flush()); err != nil {
		return fmt.Errorf("%s, of %d bytes: %w", m.name, m.size, err)
	}
	return nil
}

// container lists in its Manifest each member that is added. In a signed
// package NAME.sig is one more member after NAME, and the Manifest is clear-signed.
type container struct {
	archive  *tar.Writer
	dir      string
	time     time.Time
	signer   Signer
	manifest []byte
}

func (c *container) addSigned(m member) error {
	if c.signer == nil {
		return c.add(m, nil)
	}
	var signature []byte
	err := c.add(m, func(content io.Reader) (err error) {
		signature, err = c.signer.Detached(content)
		return err
	})
	if err != nil {
		return err
	}
	return c.add(inMemory(m.name+signatureSuffix, signature), nil)
}

func (c *container) add(m member, onlooker func(io.Reader) error) error {
	blake, _ := blake2b.New512(nil) // fails only for a bad key
	sha := sha512.New()
	m.content = io.TeeReader(m.content, io.MultiWriter(blake, sha))
	if err := m.writeTo(c.archive, c.dir, c.time, onlooker); err != nil {
		return err
	}
	c.manifest = fmt.Appendf(c.manifest, "DATA %s %d BLAKE2B %x SHA512 %x\n", m.name, m.size, blake.Sum(nil), sha.Sum(nil))
	return nil
}

func (c *container) finish() (err error) {
	if c.signer != nil {
		if c.manifest, err = c.signer.Clear(c.manifest); err != nil {
			return err
		}
	}
	if err := inMemory(manifestName, c.manifest).writeTo(c.archive, c.dir, c.time, nil); err != nil {
		return err
	}
	return c.archive.Close()
}

func packMetadata(metadata map[string][]byte, modified time.Time) ([]byte, error) {
	var plain bytes.Buffer
	archive := tar.NewWriter(&plain)
	for _, name := range slices.Sorted(maps.Keys(metadata)) {
		if !isFileName(name) {
			return nil, fmt.Errorf("%q cannot be the name of a metadata file", name)
		}
		if err := inMemory(name, metadata[name]).writeTo(archive, metadataPrefix, modified, nil); err != nil {
			return nil, err
		}
	}
	if err := archive.Close(); err != nil {
		return nil, err
	}
	if plain.Len() > maxMetadata {
		return nil, errTooMuchMetadata
	}
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<18))
	if err != nil {
		return nil, err
	}
	return encoder.EncodeAll(plain.Bytes(), nil), nil
}

func isFileName(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.ContainsAny(name, "/\x00")
}
