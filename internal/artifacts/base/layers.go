package base

import (
	"archive/tar"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	layertar "github.com/containerd/containerd/v2/pkg/archive"
	v1 "github.com/opencontainers/image-spec/specs-go/v1"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
)

// The names with which a layer deletes one file of those below, or all in a directory.
const (
	whiteoutPrefix = ".wh."
	opaqueWhiteout = ".wh..wh..opq"
)

// flatten lays the layers over each other, in a new directory below work.
func (img image) flatten(ctx context.Context, work string) (root string, err error) {
	if root, err = resolve(work); err != nil {
		return "", err
	}
	root = filepath.Join(root, "root")
	if err := os.Mkdir(root, 0o755); err != nil {
		return "", err
	}
	unpacking, total := activity.Begin("Unpacking the base image", activity.Bytes), int64(0)
	defer unpacking.End()
	for _, layer := range img.layers {
		total += layer.Size
	}
	unpacking.Set(0, total)
	for i, layer := range img.layers {
		if err := img.apply(ctx, layer, root, unpacking); err != nil {
			return "", fmt.Errorf("layer %d of %d (%.80s): %w", i+1, len(img.layers), layer.Digest, err)
		}
	}
	return root, nil
}

func (img image) apply(ctx context.Context, layer v1.Descriptor, root string, unpacking *activity.Activity) error {
	if err := layer.Digest.Validate(); err != nil {
		return err
	}
	if !img.plainDigests {
		layer.URLs = nil // an image does not get to say which servers are asked
	}
	blob, err := img.blobs.Fetch(ctx, layer)
	if err != nil {
		return err
	}
	defer blob.Close()
	verifier, packed := layer.Digest.Verifier(), unpacking.Reader(blob)
	if !img.plainDigests {
		packed = io.TeeReader(io.LimitReader(packed, layer.Size), verifier)
	}
	decompressed, err := archive.Decompress(ctx, packed)
	if err != nil {
		return err
	}
	defer decompressed.Close()
	var plain io.Reader = decompressed
	if img.plainDigests {
		plain = io.TeeReader(plain, verifier)
	}
	options := []layertar.ApplyOpt{layertar.WithFilter(admit), layertar.WithConvertWhiteout(layerPaths{root: true}.visit)}
	if os.Geteuid() != 0 {
		options = append(options, layertar.WithNoSameOwner())
	}
	if _, err := layertar.Apply(ctx, root, plain, options...); err != nil {
		return err
	}
	if _, err = io.Copy(io.Discard, plain); err == nil && !verifier.Verified() {
		err = errMismatch
	}
	return err
}

// admit holds a layer to what archive.Unpack asks of a tarball.
func admit(h *tar.Header) (bool, error) {
	switch {
	case slices.Contains(strings.Split(h.Name, "/"), ".."):
		return false, fmt.Errorf("%q has .. in it", h.Name)
	case h.Typeflag == tar.TypeChar && h.Devmajor == 0 && h.Devminor == 0 && !strings.HasPrefix(filepath.Base(h.Name), whiteoutPrefix):
		return false, fmt.Errorf("%q: a character device 0:0 is refused, since overlayfs takes it to delete a file", h.Name)
	}
	maps.DeleteFunc(h.PAXRecords, func(name, _ string) bool {
		return strings.Contains(name, ".overlay.") || strings.HasSuffix(name, "security.selinux")
	})
	return os.Geteuid() == 0 || unprivileged(h), nil
}

// layerPaths holds the root, and what one layer has put in it. A whiteout hides
// only what is below the layer, wherever in the archive it stands.
type layerPaths map[string]bool

// visit sees each entry's path, whose directory is free of links and inside the
// root. It reports whether the entry is to be made.
func (own layerPaths) visit(_ *tar.Header, path string) (bool, error) {
	dir, name := filepath.Dir(path), filepath.Base(path)
	hidden, isWhiteout := strings.CutPrefix(name, whiteoutPrefix)
	switch {
	case name == opaqueWhiteout:
		own.add(dir)
		return false, own.hide(dir)
	case isWhiteout && (hidden == "" || hidden == "." || hidden == ".."):
		return false, errors.New("it names no file")
	case isWhiteout:
		return false, own.hide(filepath.Join(dir, hidden))
	}
	own.add(path)
	return true, nil
}

func (own layerPaths) add(path string) {
	for ; !own[path]; path = filepath.Dir(path) {
		own[path] = true
	}
}

func (own layerPaths) hide(path string) error {
	if !own[path] {
		return os.RemoveAll(path)
	}
	if info, err := os.Lstat(path); err != nil || !info.IsDir() {
		return err
	}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		err = cmp.Or(err, own.hide(filepath.Join(path, entry.Name())))
	}
	return err
}
