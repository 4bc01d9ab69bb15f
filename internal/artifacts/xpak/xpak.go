// Package xpak writes Gentoo's older binary package format, xpak(5): a
// compressed tar archive with the metadata after it. It holds no signature.
package xpak

import (
	"archive/tar"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
)

// Suffix ends the name of a package's file.
const Suffix = ".xpak"

// Write streams a package to w. Its files are those below prefix in image, a
// tar archive. Equal packages give equal bytes.
func Write(ctx context.Context, w io.Writer, metadata map[string][]byte, image io.Reader, prefix string) error {
	plain, err := archive.Decompress(ctx, image)
	if err != nil {
		return err
	}
	defer plain.Close()
	compressor, err := zstd.NewWriter(w)
	if err != nil {
		return err
	}
	if err := cmp.Or(reroot(tar.NewWriter(compressor), tar.NewReader(plain), prefix), compressor.Close()); err != nil {
		return fmt.Errorf("the image: %w", err)
	}
	tail, err := trailer(metadata)
	if err == nil {
		_, err = w.Write(tail)
	}
	return err
}

func reroot(to *tar.Writer, from *tar.Reader, prefix string) error {
	for {
		h, err := from.Next()
		if errors.Is(err, io.EOF) {
			return to.Close()
		} else if err != nil {
			return err
		}
		if !strings.HasPrefix(h.Name, prefix+"/") {
			return fmt.Errorf("%q is outside %s/", h.Name, prefix)
		}
		h.Name, h.Format = "."+strings.TrimPrefix(h.Name, prefix), tar.FormatUnknown
		if h.Typeflag == tar.TypeLink {
			h.Linkname = "." + strings.TrimPrefix(h.Linkname, prefix)
		}
		if err := to.WriteHeader(h); err != nil {
			return err
		}
		if _, err := io.Copy(to, from); err != nil {
			return err
		}
	}
}

func trailer(metadata map[string][]byte) ([]byte, error) {
	number := func(n int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(n)) }
	var names, values []byte
	for _, name := range slices.Sorted(maps.Keys(metadata)) {
		names = append(names, slices.Concat(number(len(name)), []byte(name), number(len(values)), number(len(metadata[name])))...)
		values = append(values, metadata[name]...)
	}
	block := slices.Concat([]byte("XPAKPACK"), number(len(names)), number(len(values)), names, values, []byte("XPAKSTOP"))
	if len(block) > math.MaxInt32 {
		return nil, errors.New("the metadata is larger than 2 GiB")
	}
	return slices.Concat(block, number(len(block)), []byte("STOP")), nil
}
