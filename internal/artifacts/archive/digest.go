package archive

import (
	"archive/tar"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/digest"
)

const bufferSize = 128 << 10

// Digest returns the Summary.Content that Pack would give for dir.
func Digest(ctx context.Context, dir string) (digest.Digest, error) {
	workers := runtime.GOMAXPROCS(0)
	buffers := make(chan []byte, workers)
	for range workers {
		buffers <- make([]byte, bufferSize)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)

	var sums []*digest.Digest
	walkErr := walkHeaders(ctx, dir, func(path string, h *tar.Header) error {
		if h.Name == top {
			return nil
		}
		sum := new(digest.Digest)
		sums = append(sums, sum)
		group.Go(func() (err error) {
			buf := <-buffers
			defer func() { buffers <- buf }()
			*sum, err = sumEntry(ctx, path, h, io.Discard, buf)
			return err
		})
		return nil
	})
	if err := cmp.Or(group.Wait(), walkErr); err != nil {
		return digest.Digest{}, err
	}
	content := digest.New()
	for _, sum := range sums {
		content.Write(sum[:])
	}
	return content.Digest(), nil
}

// sumEntry gives one entry's part of Summary.Content, and copies its bytes to w.
func sumEntry(ctx context.Context, path string, h *tar.Header, w io.Writer, buf []byte) (digest.Digest, error) {
	numbers := fmt.Sprintf("%c %o %d %d %d %d %d %d", h.Typeflag, h.Mode, h.Uid, h.Gid, h.Devmajor, h.Devminor, h.Size, len(h.PAXRecords))
	sum := digest.New().Fields(h.Name, h.Linkname, numbers)
	for _, name := range slices.Sorted(maps.Keys(h.PAXRecords)) {
		sum.Fields(name, h.PAXRecords[name])
	}
	if h.Size == 0 {
		return sum.Digest(), nil
	}
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return digest.Digest{}, err
	}
	defer file.Close()
	n, err := io.CopyBuffer(io.MultiWriter(sum, w), cancellable{ctx, io.LimitReader(file, h.Size)}, buf)
	if err == nil && n < h.Size {
		err = pathError("read", path, errors.New("the file shrank while it was read"))
	}
	return sum.Digest(), err
}

// Fingerprint sums what stat says of a tree, and reads no file. While it stays
// the same on one machine, so does Digest.
func Fingerprint(ctx context.Context, dir string) (digest.Digest, error) {
	sum := digest.New()
	var line []byte
	err := walk(ctx, dir, func(e *entry) error {
		s := &e.stat
		line = append(append(line[:0], e.name...), 0)
		for _, n := range [...]uint64{
			s.Ino, uint64(s.Mode), uint64(s.Uid), uint64(s.Gid), s.Size, uint64(s.Mtime.Sec), uint64(s.Mtime.Nsec), uint64(s.Ctime.Sec), uint64(s.Ctime.Nsec),
		} {
			line = binary.AppendUvarint(line, n)
		}
		sum.Write(line)
		return nil
	})
	if err != nil {
		return digest.Digest{}, err
	}
	return sum.Digest(), nil
}

// cancellable ends a long copy when its context does.
type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}
