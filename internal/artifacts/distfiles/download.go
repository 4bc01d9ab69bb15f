package distfiles

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/rookery-farm/rookery/internal/activity"
)

// maxTries counts the tries in a row at one URL that bring no new byte.
const maxTries = 3

// transfer is a file's content on its way here.
type transfer struct {
	io.ReadCloser
	place  string
	offset int64 // of its first byte in the file
	total  int64 // the file's size, or unknownSize
}

const unknownSize = -1

// partial is where a file grows until it is verified. It outlasts a failed or
// killed Fetch, and the next one goes on from it.
func (j *job) partial() string { return j.cached + ".part" }

func (j *job) partialSize() int64 {
	info, err := os.Stat(j.partial())
	if err != nil || info.Size() >= j.file.Size {
		return 0
	}
	return info.Size()
}

// keep moves a verified file into the cache. No sync is needed, because every
// use verifies it again.
func (j *job) keep() (string, error) {
	return j.cached, cmp.Or(os.Chmod(j.partial(), 0o644), os.Rename(j.partial(), j.cached))
}

// download leaves the verified file at partial.
func (j *job) download(ctx context.Context, address string) error {
	fmt.Fprintf(j.log, "Fetching %s\n", redact(address))
	// Bytes that were here before may be another server's, and wrong.
	inherited := j.partialSize() > 0
	err := j.resume(ctx, address)
	if failure, ok := errors.AsType[*sourceError](err); ok && errors.Is(failure.cause, ErrChecksum) && inherited && j.partialSize() == 0 {
		return j.resume(ctx, address)
	}
	return err
}

func (j *job) resume(ctx context.Context, address string) error {
	most := j.partialSize()
	return j.retry(ctx, func() (progress bool, err error) {
		response, err := j.open(ctx, address, j.partialSize())
		if err != nil {
			return false, err
		}
		defer response.Close()
		err = j.receive(ctx, response)
		before := most
		most = max(most, j.partialSize())
		return most > before, err
	})
}

// retry repeats try while its failures are transient.
func (f *Fetcher) retry(ctx context.Context, try func() (progress bool, err error)) error {
	for failures := 0; ; {
		progress, err := try()
		if failures++; progress {
			failures = 1
		}
		if failure, ok := errors.AsType[*sourceError](err); !ok || !failure.transient || failures == maxTries {
			return cmp.Or(ctx.Err(), err)
		}
		select {
		case <-time.After(cmp.Or(f.RetryDelay, time.Second) << (failures - 1)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (j *job) copyLocal(ctx context.Context, path string) error {
	in, err := os.Open(path)
	if err != nil {
		return err
	}
	defer in.Close()
	return j.receive(ctx, transfer{in, path, 0, unknownSize})
}

// receive completes and verifies the partial file. It drops one that is wrong.
func (j *job) receive(ctx context.Context, t transfer) error {
	if err := j.file.checkSize(t.total); err != nil && t.total != unknownSize {
		return &sourceError{place: t.place, cause: err}
	}
	err := j.write(t)
	if err == nil {
		err = j.verifyPath(ctx, j.partial())
	}
	if errors.Is(err, ErrChecksum) {
		return cmp.Or[error](os.Remove(j.partial()), &sourceError{place: t.place, cause: err})
	}
	return err
}

// write never lets the partial file grow past the Manifest's size.
func (j *job) write(t transfer) (err error) {
	out, err := os.OpenFile(j.partial(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(out.Close(), err) }()
	if err := out.Truncate(t.offset); err != nil {
		return err
	}
	rest := j.file.Size - t.offset
	fetching := activity.Begin("Fetching "+j.file.Name, activity.Bytes)
	defer fetching.End()
	fetching.Set(t.offset, j.file.Size)
	if n, err := io.Copy(out, fetching.Reader(io.LimitReader(t, rest))); err != nil || n < rest {
		return err
	}
	if extra, _ := io.CopyN(io.Discard, t, 1); extra > 0 {
		return &mismatchError{"size", fmt.Sprint(j.file.Size), "more"}
	}
	return nil
}
