package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

const (
	stagedPrefix = "put-"
	// abandonedAfter is how long a staged file must lie unwritten to count as
	// left by a crash. A writer that was only frozen that long fails its Put.
	abandonedAfter = time.Hour
)

// Put writes and syncs a file aside, and holds the lock only to check the
// condition and rename.
func (d *directory) Put(ctx context.Context, key Key, content *io.SectionReader, when Condition) (Version, error) {
	if err := errors.Join(key.check(), when.check()); err != nil {
		return "", err
	}
	if err := makeDirs(d.Locate(privateDir)); err != nil {
		return "", err
	}
	staged, err := os.CreateTemp(d.Locate(privateDir), stagedPrefix)
	if err != nil {
		return "", err
	}
	defer os.Remove(staged.Name())
	version, err := fill(ctx, staged, content)
	if err = errors.Join(err, staged.Close()); err != nil {
		return "", fmt.Errorf("writing %s: %w", d.Locate(key), err)
	}
	if err := d.locked(ctx, func() error { return d.commit(ctx, staged.Name(), key, when) }); err != nil {
		return "", err
	}
	return version, syncDir(filepath.Dir(d.Locate(key)))
}

func fill(ctx context.Context, file *os.File, content *io.SectionReader) (Version, error) {
	if err := copyContent(ctx, file, content); err != nil {
		return "", err
	}
	// The kernel's own stamps are too coarse to tell quick writes apart.
	stamp := os.Chtimes(file.Name(), time.Time{}, time.Now())
	if err := errors.Join(stamp, file.Chmod(0o644), file.Sync()); err != nil {
		return "", err
	}
	stat, err := file.Stat()
	if err != nil {
		return "", err
	}
	return versionOf(stat), nil
}

func (d *directory) commit(ctx context.Context, staged string, key Key, when Condition) error {
	current, err := d.Stat(ctx, key)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	if when != (Condition{}) && current.Version != when.Version {
		return fmt.Errorf("%s: %w", d.Locate(key), ErrConflict)
	}
	if err := makeDirs(filepath.Dir(d.Locate(key))); err != nil {
		return err
	}
	return os.Rename(staged, d.Locate(key))
}

func (d *directory) Delete(ctx context.Context, key Key) error {
	if _, err := d.Stat(ctx, key); errors.Is(err, ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	dir := filepath.Dir(d.Locate(key))
	err := d.locked(ctx, func() error {
		if err := os.Remove(d.Locate(key)); err != nil && !isMissing(err) {
			return err
		}
		for dir != d.root && syscall.Rmdir(dir) == nil {
			dir = filepath.Dir(dir)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return syncDir(dir)
}

// locked runs change while no other writer, in any process, changes the store.
func (d *directory) locked(ctx context.Context, change func() error) error {
	select {
	case d.turn <- struct{}{}:
		defer func() { <-d.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if err := makeDirs(d.Locate(privateDir)); err != nil {
		return err
	}
	// NFS gives an exclusive lock only on a file that is open for writing.
	lock := flock.New(d.Locate(privateDir+"/lock"), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	if _, err := lock.TryLockContext(ctx, time.Millisecond); err != nil {
		return fmt.Errorf("locking the store %s: %w", d.root, err)
	}
	defer lock.Close()
	return change()
}

// sweep removes what crashed writers left. A reader without the right to do so
// loses nothing.
func (d *directory) sweep() {
	entries, _ := os.ReadDir(d.Locate(privateDir))
	for _, entry := range entries {
		stat, err := entry.Info()
		if err == nil && strings.HasPrefix(entry.Name(), stagedPrefix) && time.Since(stat.ModTime()) > abandonedAfter {
			os.Remove(filepath.Join(d.Locate(privateDir), entry.Name()))
		}
	}
}

// makeDirs makes directories that last through a power cut and that anyone may
// read, whatever the umask.
func makeDirs(dir string) error {
	if stat, err := os.Stat(dir); err == nil && stat.IsDir() {
		return nil
	} else if err == nil {
		return fmt.Errorf("%s is not a directory", dir)
	}
	if err := makeDirs(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o755); errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(os.Chmod(dir, 0o755), syncDir(filepath.Dir(dir)))
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if isMissing(err) {
		return nil // a later Delete emptied it
	} else if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}
