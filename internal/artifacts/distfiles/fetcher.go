package distfiles

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
)

// Fetcher gets source files. It is safe for concurrent use, and several
// processes may share its cache. It must not be copied after its first use.
type Fetcher struct {
	Store    store.Store
	CacheDir string
	Distdirs []string // are only read
	Offline  bool     // forbids the network, but not the store or a mirror on disk

	StallTimeout time.Duration // how long a server may be silent; a minute if zero
	RetryDelay   time.Duration // before a second try, doubled for the third; a second if zero

	setUp   sync.Once
	client  *http.Client
	layouts sync.Map // of layout, by a mirror's URL
}

// Fetch returns the path of a verified, world-readable copy of file, in the
// cache or a distdir. Its last element need not be file.Name, and the caller
// must not change it. What Fetch downloads it also puts in the store.
func (f *Fetcher) Fetch(ctx context.Context, file File, log io.Writer) (path string, err error) {
	if err := file.check(); err != nil {
		return "", fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	if log == nil {
		log = io.Discard
	}
	j := &job{Fetcher: f, file: file, log: log, cached: filepath.Join(f.CacheDir, file.id())}
	path, err = j.run(ctx)
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case err != nil:
		return "", fmt.Errorf("fetching %s: %w", file.Name, err)
	case path == "":
		return "", &missingError{file, f.Offline, j.failures}
	default:
		return path, nil
	}
}

// Seed copies file from a distdir into the store, for workers that lack that
// distdir. It reports whether the store now has the file, and uses no network.
// A distdir's copy that is wrong counts as none; Fetch says what is wrong with it.
func (f *Fetcher) Seed(ctx context.Context, file File) (found bool, err error) {
	if err := file.check(); err != nil {
		return false, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	if info, err := f.Store.Stat(ctx, file.Key()); err == nil && info.Size == file.Size {
		return true, nil
	} else if err != nil && !errors.Is(err, store.ErrNotFound) {
		return false, err
	}
	j := &job{Fetcher: f, file: file, log: io.Discard}
	path, err := j.findLocal(ctx, f.Distdirs...)
	if err == nil && path != "" {
		err = store.PutFile(ctx, f.Store, file.Key(), path, store.Condition{})
	}
	return err == nil && path != "", err
}

// job is the search for one file. A step that does not find it returns the
// empty path, and an error only if the machine or the store failed.
type job struct {
	*Fetcher
	file     File
	log      io.Writer
	cached   string // the file's path in the cache
	failures []*sourceError
}

func (j *job) run(ctx context.Context) (string, error) {
	if err := os.MkdirAll(j.CacheDir, 0o755); err != nil {
		return "", err
	}
	// Those who wait here find the file in the cache afterwards.
	lock := flock.New(j.cached+".lock", flock.SetFlag(os.O_CREATE|os.O_RDWR))
	if _, err := lock.TryLockContext(ctx, 10*time.Millisecond); err != nil {
		return "", err
	}
	defer lock.Close()
	for _, step := range []func(context.Context) (string, error){j.fromCache, j.fromDistdirs, j.fromStore, j.fromURIs} {
		if path, err := step(ctx); err != nil || path != "" {
			return path, err
		}
	}
	return "", nil
}

// note records a failure of one place, and hands any other error on.
func (j *job) note(err error) error {
	failure, ok := errors.AsType[*sourceError](err)
	if !ok {
		return err
	}
	fmt.Fprintln(j.log, failure)
	j.failures = append(j.failures, failure)
	return nil
}

func (j *job) fromCache(ctx context.Context) (string, error) {
	switch err := j.verifyPath(ctx, j.cached); {
	case err == nil:
		return j.cached, nil
	case errors.Is(err, ErrChecksum):
		fmt.Fprintf(j.log, "Ignoring the cached copy of %s, %s: %v\n", j.file.Name, j.cached, err)
		return "", nil
	case errors.Is(err, fs.ErrNotExist):
		return "", nil
	default:
		return "", err
	}
}

func (j *job) verifyPath(ctx context.Context, path string) error {
	in, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0) // a FIFO must not hold us
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errors.New("not a regular file")
	}
	if err := j.file.checkSize(info.Size()); err != nil {
		return err
	}
	return j.file.verify(ctx, in)
}

// findLocal returns a good copy in one of dirs.
func (j *job) findLocal(ctx context.Context, dirs ...string) (string, error) {
	for _, dir := range dirs {
		for _, path := range localPaths(dir, j.file) {
			err := j.verifyPath(ctx, path)
			if err == nil {
				return filepath.EvalSymlinks(path)
			}
			if !errors.Is(err, fs.ErrNotExist) {
				_ = j.note(&sourceError{place: path, cause: err})
			}
		}
	}
	return "", ctx.Err()
}

func (j *job) fromDistdirs(ctx context.Context) (string, error) {
	path, err := j.findLocal(ctx, j.Distdirs...)
	if err != nil || path == "" {
		return "", err
	}
	if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o004 != 0 {
		return filepath.Abs(path)
	}
	if err := j.copyLocal(ctx, path); err != nil {
		return "", j.note(err)
	}
	return j.keep()
}

func (j *job) fromStore(ctx context.Context) (string, error) {
	object, err := j.Store.Get(ctx, j.file.Key())
	if errors.Is(err, store.ErrNotFound) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	defer object.Close()
	if err := j.receive(ctx, transfer{object, j.Store.Locate(object.Key), 0, object.Size}); err != nil {
		return "", j.note(err)
	}
	return j.keep()
}

// fromURIs fills the store before the cache. If the store fails, the next Fetch
// does not stop at the cache, and finds the download complete.
func (j *job) fromURIs(ctx context.Context) (string, error) {
	found := j.verifyPath(ctx, j.partial()) == nil
	for _, uri := range j.file.URIs {
		if found {
			break
		}
		var err error
		if found, err = j.fromURI(ctx, uri); err != nil {
			return "", err
		}
	}
	if !found {
		return "", nil
	}
	if err := store.PutFile(ctx, j.Store, j.file.Key(), j.partial(), store.Condition{}); err != nil {
		return "", err
	}
	return j.keep()
}

func (j *job) fromURI(ctx context.Context, uri string) (found bool, err error) {
	dir, isMirror := strings.CutPrefix(uri, layoutPrefix)
	if isMirror && filepath.IsAbs(dir) {
		return j.fromDiskMirror(ctx, dir)
	}
	if j.Offline {
		return false, nil
	}
	urls := []string{uri}
	if isMirror {
		if urls, err = j.mirrorURLs(ctx, dir, j.file); err != nil {
			return false, j.note(err)
		}
	}
	for _, address := range urls {
		if err := j.download(ctx, address); err == nil {
			return true, nil
		} else if err := j.note(err); err != nil {
			return false, err
		}
	}
	return false, nil
}

func (j *job) fromDiskMirror(ctx context.Context, dir string) (found bool, err error) {
	path, err := j.findLocal(ctx, dir)
	if err != nil {
		return false, err
	} else if path == "" {
		return false, j.note(&sourceError{place: dir, cause: errors.New("this mirror has no good copy")})
	}
	err = j.copyLocal(ctx, path)
	return err == nil, j.note(err)
}
