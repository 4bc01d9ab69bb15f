package base

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/artifacts/stall"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// maxListing bounds a file of digests, or one that names the latest stage3.
const maxListing = 1 << 20

func newClient() *http.Client { return &http.Client{Transport: stall.Limit(time.Minute).Transport()} }

// web is a file on a web server.
type web struct {
	client *http.Client
	url    *url.URL
}

// openURL downloads a tarball, which must have a digest.
func (o opener) openURL(ctx context.Context) (dir string, err error) {
	file := web{client: newClient()}
	defer file.client.CloseIdleConnections()
	if file.url, err = url.Parse(o.place); err != nil {
		return "", withoutURL(err)
	}
	if strings.HasSuffix(file.url.Path, ".txt") {
		if file.url, err = file.latest(ctx); err != nil {
			return "", err
		}
	}
	if o.sum == (checksum{}) {
		if o.sum, err = sumBeside(file.name(), func(suffix string) (string, error) { return file.beside(suffix).text(ctx) }); err != nil {
			return "", err
		}
	}
	if o.sum == (checksum{}) {
		return "", fmt.Errorf("the server has neither %s.sha256 nor %[1]s.DIGESTS; check the URL, or add the digest to it as @sha256:HEX", file.name())
	}
	dir = o.entry(o.sum.String(), o.image)
	return o.once(ctx, dir, func(work string) (string, error) {
		// What an interrupted download has brought outlasts work.
		partial := dir + ".download"
		if err := file.download(ctx, partial); err != nil {
			return "", err
		}
		root, err := o.unpackFile(ctx, partial, work)
		if ctx.Err() == nil {
			os.Remove(partial)
		}
		return root, err
	})
}

func (w web) name() string { return path.Base(w.url.Path) }

func (w web) beside(suffix string) web {
	other := *w.url
	other.Path, other.RawPath = other.Path+suffix, ""
	return web{w.client, &other}
}

// latest follows one of Gentoo's latest-stage3-*.txt, whose line is a path and a size.
func (w web) latest(ctx context.Context) (*url.URL, error) {
	text, err := w.text(ctx)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, words := range textfile.Lines(w.name(), text) {
		if strings.Contains(words[0], ".tar") {
			paths = append(paths, words[0])
		}
	}
	if len(paths) != 1 {
		return nil, fmt.Errorf("%s names %d tarballs, and must name one", w.name(), len(paths))
	}
	return w.url.ResolveReference(&url.URL{Path: paths[0]}), nil
}

// statusError is a server's refusal.
type statusError struct {
	code int
	text string
}

func (e statusError) Error() string { return e.text }

// Is takes 403 for absence too, since S3 says so of a key that it lacks.
func (e statusError) Is(target error) bool {
	return target == fs.ErrNotExist && (e.code == http.StatusNotFound || e.code == http.StatusForbidden || e.code == http.StatusGone)
}

// get asks for the file from offset on. The answer may be the whole.
func (w web) get(ctx context.Context, offset int64) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, w.url.String(), nil)
	if err != nil {
		return nil, withoutURL(err)
	}
	if request.Header.Set("User-Agent", "rookery"); offset > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	response, err := w.client.Do(request)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", w.name(), withoutURL(err))
	case response.StatusCode == http.StatusOK, response.StatusCode == http.StatusPartialContent && offset > 0:
		return response, nil
	}
	response.Body.Close()
	if response.StatusCode == http.StatusRequestedRangeNotSatisfiable && offset > 0 {
		return w.get(ctx, 0)
	}
	return nil, statusError{response.StatusCode, w.name() + ": " + response.Status}
}

func (w web) text(ctx context.Context) (string, error) {
	response, err := w.get(ctx, 0)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	data, err := readAtMost(response.Body, maxListing)
	if err != nil {
		return "", fmt.Errorf("%s: %w", w.name(), err)
	}
	return textfile.Clean(w.name(), data)
}

func readAtMost(r io.Reader, limit int64) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err == nil && int64(len(data)) > limit {
		err = fmt.Errorf("it is larger than the limit of %d MiB", limit>>20)
	}
	return data, err
}

// download completes the file at partial. After a break it goes on, for as long
// as each try gets further.
func (w web) download(ctx context.Context, partial string) (err error) {
	out, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, out.Close()) }()
	downloading := activity.Begin("Downloading "+w.name(), activity.Bytes)
	defer downloading.End()
	for most := int64(-1); ; {
		size, seekErr := out.Seek(0, io.SeekEnd)
		if _, local := errors.AsType[*fs.PathError](err); seekErr != nil || size <= most || local {
			return cmp.Or(err, seekErr)
		}
		most = size
		if err = w.resume(ctx, out, size, downloading); err == nil {
			return nil
		}
	}
}

func (w web) resume(ctx context.Context, out *os.File, offset int64, downloading *activity.Activity) error {
	response, err := w.get(ctx, offset)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusOK {
		offset = 0
	}
	if err := out.Truncate(offset); err != nil {
		return err
	}
	if downloading.Set(offset, 0); response.ContentLength > 0 {
		downloading.Set(offset, offset+response.ContentLength)
	}
	if _, err = io.Copy(out, downloading.Reader(response.Body)); err != nil {
		return fmt.Errorf("downloading %s: %w", w.name(), err)
	}
	return nil
}
