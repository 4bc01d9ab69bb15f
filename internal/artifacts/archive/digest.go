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
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/barefile"
	"github.com/rookery-farm/rookery/internal/digest"
)

const (
	bufferSize = 128 << 10
	// walkAhead is how many entries may wait to be hashed.
	walkAhead = 4096
)

// Digest returns the Summary.Content that Pack would give for dir, and a
// Fingerprint in which each file is as it was before it was read.
func Digest(ctx context.Context, dir string) (content, fingerprint digest.Digest, err error) {
	type piece struct {
		*entry
		sum *digest.Digest
	}
	pieces := make(chan piece, walkAhead)
	group, ctx := errgroup.WithContext(ctx)
	for range runtime.GOMAXPROCS(0) {
		group.Go(func() error {
			buf := make([]byte, bufferSize)
			for p := range pieces {
				h, err := p.header()
				if err == nil {
					*p.sum, err = sumEntry(ctx, p.path, h, io.Discard, buf)
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	var sums []*digest.Digest
	stats := statSum{Hasher: digest.New()}
	walkErr := walkLinks(ctx, dir, func(e *entry) error {
		if stats.add(e); e.name == top {
			return nil
		}
		sums = append(sums, new(digest.Digest))
		select {
		case pieces <- piece{e, sums[len(sums)-1]}:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	})
	close(pieces)
	if err := cmp.Or(group.Wait(), walkErr); err != nil {
		return content, fingerprint, err
	}
	all := digest.New()
	for _, sum := range sums {
		all.Write(sum[:])
	}
	return all.Digest(), stats.Digest(), nil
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
	f, err := barefile.Open(path, unix.O_NOFOLLOW)
	if err != nil {
		return digest.Digest{}, err
	}
	defer f.Close()
	n, err := io.CopyBuffer(io.MultiWriter(sum, w), cancellable{ctx, io.LimitReader(f, h.Size)}, buf)
	if err == nil && n < h.Size {
		err = pathError("read", path, errors.New("the file shrank while it was read"))
	}
	return sum.Digest(), err
}

// Fingerprint sums what stat says of a tree, and reads no file. While it stays
// the same on one machine, so does Digest.
func Fingerprint(ctx context.Context, dir string) (digest.Digest, error) {
	stats := statSum{Hasher: digest.New()}
	err := walk(ctx, dir, func(e *entry) error {
		stats.add(e)
		return nil
	})
	if err != nil {
		return digest.Digest{}, err
	}
	return stats.Digest(), nil
}

type statSum struct {
	digest.Hasher
	line []byte
}

func (sum *statSum) add(e *entry) {
	s := &e.stat
	sum.line = append(append(sum.line[:0], e.name...), 0)
	for _, n := range [...]uint64{
		s.Ino, uint64(s.Mode), uint64(s.Uid), uint64(s.Gid), s.Size, uint64(s.Mtime.Sec), uint64(s.Mtime.Nsec), uint64(s.Ctime.Sec), uint64(s.Ctime.Nsec),
	} {
		sum.line = binary.AppendUvarint(sum.line, n)
	}
	sum.Write(sum.line)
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
