package artifacts

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
)

// CorruptError reports a blob that is missing, or is not what its name says.
type CorruptError struct {
	Blob     digest.Digest
	Location string
	Problem  string
}

func (e *CorruptError) Error() string { return e.Location + " is " + e.Problem }

func blobKey(d digest.Digest) store.Key {
	name := d.String()
	return store.Key("blobs/" + name[:2] + "/" + name)
}

// PutBlob stores data under its digest. Writing a blob again mends it.
func (s Store) PutBlob(ctx context.Context, data []byte) (digest.Digest, error) {
	d := digest.Of(data)
	_, err := s.Put(ctx, blobKey(d), store.Bytes(data), store.Condition{})
	return d, err
}

// Blob names a stored blob.
type Blob struct {
	Digest digest.Digest `json:"digest"`
	Size   int64         `json:"size"`
}

// Spool is a nameless temporary file that knows the digest of what it holds.
type Spool struct {
	file *os.File
	hash digest.Hasher
	size int64
}

// NewSpool makes an empty Spool in dir. The caller closes it.
func NewSpool(dir string) (*Spool, error) {
	file, err := os.CreateTemp(dir, "spool-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &Spool{file: file, hash: digest.New()}, nil
}

func (s *Spool) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	s.hash.Write(p[:n])
	s.size += int64(n)
	return n, err
}

// Blob names what has been written.
func (s *Spool) Blob() Blob { return Blob{Digest: s.hash.Digest(), Size: s.size} }

// Content reads what has been written.
func (s *Spool) Content() *io.SectionReader { return io.NewSectionReader(s.file, 0, s.size) }

// Close frees the disk space.
func (s *Spool) Close() error { return s.file.Close() }

// PutSpool stores a Spool's content under its digest.
func (s Store) PutSpool(ctx context.Context, spool *Spool) (Blob, error) {
	blob := spool.Blob()
	_, err := s.Put(ctx, blobKey(blob.Digest), spool.Content(), store.Condition{})
	return blob, err
}

// ReadBlob passes a blob to use, and then checks it. If the blob is damaged the
// error is a *CorruptError, whatever use made of it.
func (s Store) ReadBlob(ctx context.Context, d digest.Digest, use func(io.Reader) error) error {
	key := blobKey(d)
	object, err := s.Get(ctx, key)
	if errors.Is(err, store.ErrNotFound) {
		return &CorruptError{Blob: d, Location: s.Locate(key), Problem: "missing"}
	}
	if err != nil {
		return err
	}
	defer object.Close()
	checked := &checkedReader{r: object, hash: digest.New()}
	used := use(checked)
	if err := ctx.Err(); err != nil {
		return err
	}
	if _, err := io.Copy(io.Discard, checked); err != nil {
		return fmt.Errorf("reading %s: %w", s.Locate(key), err)
	}
	if found := checked.hash.Digest(); found != d {
		return &CorruptError{Blob: d, Location: s.Locate(key), Problem: "corrupt: its content has the digest " + found.String()}
	}
	return used
}

// checkedReader hashes what it reads, and repeats its first error, so that a
// broken connection is not taken for a short blob.
type checkedReader struct {
	r    io.Reader
	hash digest.Hasher
	err  error
}

func (c *checkedReader) Read(p []byte) (n int, _ error) {
	if c.err == nil {
		n, c.err = c.r.Read(p)
		c.hash.Write(p[:n])
	}
	return n, c.err
}
