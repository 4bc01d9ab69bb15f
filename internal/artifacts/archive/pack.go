package archive

import (
	"archive/tar"
	"cmp"
	"context"
	"fmt"
	"io"
	"path"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/rookery-farm/rookery/internal/digest"
)

// Pack writes dir as a tar archive, compressed with zstd. Equal trees give
// equal bytes. Times are kept to the second.
func Pack(ctx context.Context, w io.Writer, dir string, o Options) (Summary, error) {
	compressor, err := zstd.NewWriter(w)
	if err != nil {
		return Summary{}, err
	}
	archive := tar.NewWriter(compressor)
	summary, err := packEntries(ctx, archive, dir, o)
	if err == nil {
		err = archive.Close()
	}
	if err = cmp.Or(err, compressor.Close()); err != nil {
		return Summary{}, fmt.Errorf("packing %s: %w", dir, err)
	}
	return summary, nil
}

func packEntries(ctx context.Context, archive *tar.Writer, dir string, o Options) (Summary, error) {
	var summary Summary
	content := digest.New()
	buf := make([]byte, bufferSize)
	err := walkLinks(ctx, dir, func(e *entry) error {
		h, err := e.header()
		if err != nil {
			return err
		}
		if err := archive.WriteHeader(o.recorded(*h)); err != nil {
			return fmt.Errorf("%s: %w", h.Name, err)
		}
		if h.Name == top {
			return nil
		}
		sum, err := sumEntry(ctx, e.path, h, archive, buf)
		content.Write(sum[:])
		summary.Files++
		summary.Size += h.Size
		return err
	})
	summary.Content = content.Digest()
	return summary, err
}

// recorded is the header as the archive has it.
func (o Options) recorded(h tar.Header) *tar.Header {
	h.Name = path.Join(o.Prefix, h.Name)
	switch h.Typeflag {
	case tar.TypeDir:
		h.Name += "/"
	case tar.TypeLink:
		h.Linkname = path.Join(o.Prefix, h.Linkname)
	}
	h.Uname, h.Gname = o.Owners.users.name(h.Uid), o.Owners.groups.name(h.Gid)
	if !o.Latest.IsZero() && h.ModTime.After(o.Latest) {
		h.ModTime = o.Latest.Truncate(time.Second)
	}
	return &h
}
