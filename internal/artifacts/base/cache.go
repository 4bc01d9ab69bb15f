package base

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/digest"
)

// entry is the path in the cache of what some facts lead to. Only root sets
// owners, so what another user has unpacked is another entry.
func (o opener) entry(facts ...string) string {
	if os.Geteuid() != 0 {
		facts = append(facts, "without owners")
	}
	return filepath.Join(o.CacheDir, digest.New().Fields(facts...).Digest().String())
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// once makes the entry dir unless it is there. fill gets an empty directory, and
// gives the root that it has made in it. One process fills at a time, and clears
// what a killed one left.
func (o opener) once(ctx context.Context, dir string, fill func(work string) (root string, err error)) (string, error) {
	if exists(dir) {
		return dir, nil
	}
	if err := os.MkdirAll(o.CacheDir, 0o700); err != nil {
		return "", err
	}
	lock := flock.New(dir + ".lock")
	defer lock.Close()
	waiting := activity.Begin("Waiting for another rookery to unpack the base", activity.Items)
	_, err := lock.TryLockContext(ctx, 100*time.Millisecond)
	if waiting.End(); err != nil || exists(dir) {
		return dir, err
	}
	work := dir + ".partial"
	if err := errors.Join(os.RemoveAll(work), os.Mkdir(work, 0o700)); err != nil {
		return "", err
	}
	defer os.RemoveAll(work)
	root, err := fill(work)
	if err != nil {
		return "", err
	}
	return dir, os.Rename(root, dir)
}

// remembered gives the entry that a remote location led to before. If there is
// none, it calls fetch, and keeps a link to the entry that this gives.
func (o opener) remembered(ctx context.Context, fetch func(context.Context) (string, error)) (string, error) {
	link := o.entry(o.Location) + ".link"
	switch known := exists(link); {
	case known && (o.Offline || !o.Update):
		return link, nil
	case o.Offline:
		return "", fmt.Errorf("it is not in %s yet, and --offline forbids the download", o.CacheDir)
	}
	dir, err := fetch(ctx)
	if err != nil {
		return "", err
	}
	fresh := fmt.Sprint(link, ".", os.Getpid(), ".", time.Now().UnixNano())
	if err := os.Symlink(filepath.Base(dir), fresh); err != nil {
		return "", err
	}
	return dir, os.Rename(fresh, link)
}
