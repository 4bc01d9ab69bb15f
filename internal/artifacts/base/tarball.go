package base

import (
	"archive/tar"
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
)

// openFile takes a tarball on this machine. It is checked if a digest is given, or lies beside it.
func (o opener) openFile(ctx context.Context, path string, info fs.FileInfo) (dir string, err error) {
	if !info.Mode().IsRegular() {
		return "", errors.New("it is neither a file nor a directory")
	}
	if o.sum == (checksum{}) {
		if o.sum, err = sumBesidePath(path); err != nil {
			return "", err
		}
	}
	dir = o.entry(path, strconv.FormatInt(info.Size(), 10), info.ModTime().UTC().String(), o.sum.String(), o.image)
	return o.once(ctx, dir, func(work string) (string, error) { return o.unpackFile(ctx, path, work) })
}

// unpackFile checks a tarball, and gives the root that it or its image holds.
func (o opener) unpackFile(ctx context.Context, path, work string) (root string, err error) {
	if o.sum != (checksum{}) {
		if err := readShowing("Checking the base", path, o.sum.verify); err != nil {
			return "", err
		}
	}
	content := filepath.Join(work, "content")
	if err := readShowing("Unpacking the base", path, func(r io.Reader) error { return unpack(ctx, r, content) }); err != nil {
		return "", err
	}
	if !isLayout(content) && o.image != "" {
		return "", errors.New("a # chooses an image, and this tarball holds none")
	} else if !isLayout(content) {
		return content, nil
	}
	img, err := layout(content).find(ctx, o.image, checksum{})
	if err != nil {
		return "", err
	}
	return img.flatten(ctx, work)
}

func readShowing(what, path string, use func(io.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	reading := activity.Begin(what, activity.Bytes)
	defer reading.End()
	reading.Set(0, info.Size())
	return use(reading.Reader(file))
}

// unpack lets any user plan with a stage3, though that has devices in it.
func unpack(ctx context.Context, r io.Reader, dir string) error {
	if os.Geteuid() == 0 {
		return archive.Unpack(ctx, r, dir, archive.Options{})
	}
	plain, err := archive.Decompress(ctx, r)
	if err != nil {
		return err
	}
	defer plain.Close()
	reduced, sink := io.Pipe()
	copied := make(chan struct{})
	go func() {
		defer close(copied)
		sink.CloseWithError(copyUnprivileged(tar.NewWriter(sink), tar.NewReader(plain)))
	}()
	err = archive.Unpack(ctx, reduced, dir, archive.Options{})
	reduced.Close()
	<-copied
	return err
}

func copyUnprivileged(to *tar.Writer, from *tar.Reader) error {
	for {
		h, err := from.Next()
		if errors.Is(err, io.EOF) {
			return to.Close()
		} else if err != nil {
			return err
		}
		if !unprivileged(h) {
			continue
		}
		if h.Format = tar.FormatPAX; h.Typeflag == tar.TypeGNUSparse {
			h.Typeflag = tar.TypeReg
		}
		if err := to.WriteHeader(h); err != nil {
			return err
		}
		if _, err := io.Copy(to, from); err != nil {
			return err
		}
	}
}

// unprivileged reduces an entry to what any user can make and remove again, and
// reports whether anything is left of it.
func unprivileged(h *tar.Header) bool {
	maps.DeleteFunc(h.PAXRecords, func(name, _ string) bool { return strings.Contains(name, ".xattr.") })
	h.Xattrs = nil //nolint:staticcheck // the reader fills it, and the writer would use it
	if h.Typeflag == tar.TypeDir {
		h.Mode |= 0o700
	}
	return h.Typeflag != tar.TypeChar && h.Typeflag != tar.TypeBlock && h.Typeflag != tar.TypeXGlobalHeader
}
