package gpkg

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
)

// maxMetadata bounds a package's unpacked metadata, which is held in memory.
// A kernel's is near 1 MiB.
const maxMetadata = 64 << 20

var errTooMuchMetadata = fmt.Errorf("the metadata is larger than %d MiB", maxMetadata>>20)

// ReadMetadata returns the metadata of a package, ours or Portage's. It reads
// no further than that, and so checks neither the Manifest nor signatures.
func ReadMetadata(r io.Reader) (map[string][]byte, error) {
	container := tar.NewReader(r)
	marked := false
	for {
		h, err := container.Next()
		if errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("not a GPKG: it has no %s followed by a %s.tar", markerName, metadataPrefix)
		} else if err != nil {
			return nil, fmt.Errorf("not a GPKG: %w", err)
		}
		name := path.Base(h.Name)
		marked = marked || name == markerName
		if marked && strings.HasPrefix(name, metadataPrefix+".tar") && path.Ext(name) != signatureSuffix {
			metadata, err := unpackMetadata(container)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", h.Name, err)
			}
			return metadata, nil
		}
	}
}

// ReadManifest returns a package's Manifest, with its signature if it has one.
func ReadManifest(r io.Reader) ([]byte, error) {
	for container := tar.NewReader(r); ; {
		h, err := container.Next()
		if err != nil {
			return nil, fmt.Errorf("not a GPKG: looking for its %s: %w", manifestName, err)
		}
		if path.Base(h.Name) == manifestName {
			return io.ReadAll(io.LimitReader(container, maxMetadata))
		}
	}
}

func unpackMetadata(r io.Reader) (map[string][]byte, error) {
	stream, err := archive.Decompress(context.Background(), r)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	limited := &io.LimitedReader{R: stream, N: maxMetadata + 1}
	files := tar.NewReader(limited)
	metadata := map[string][]byte{}
	for err == nil {
		err = readFile(files, metadata)
	}
	if errors.Is(err, io.EOF) {
		_, err = io.Copy(io.Discard, limited) // reaches the compressor's checksum
	}
	if limited.N == 0 {
		err = errTooMuchMetadata
	}
	return metadata, err
}

func readFile(files *tar.Reader, metadata map[string][]byte) error {
	h, err := files.Next()
	if err != nil || h.Typeflag == tar.TypeDir {
		return err
	}
	name, ok := strings.CutPrefix(h.Name, metadataPrefix+"/")
	if !ok || !isFileName(name) || h.Typeflag != tar.TypeReg {
		return fmt.Errorf("%q is not a file in %s/", h.Name, metadataPrefix)
	}
	if h.Size > maxMetadata {
		return errTooMuchMetadata
	}
	metadata[name], err = io.ReadAll(files)
	return err
}
