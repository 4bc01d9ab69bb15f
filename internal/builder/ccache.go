package builder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/builder/layers"
)

// unused is the time that the files of a compiler cache are stored with. ccache
// gives the present time to each that it uses.
var unused = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

func (j *job) compilerCacheDir() string { return filepath.Join(j.dir, "ccache") }

// containCached is contain with the package's compiler cache. A build that failed
// saves it too, so that the mended one is quick.
func (j *job) containCached(ctx context.Context, stack *layers.Stack, in input) (transcript, error) {
	if err := j.loadCompilerCache(ctx); err != nil {
		return transcript{}, orCause(ctx, err)
	}
	said, err := j.contain(ctx, stack, in)
	if said.result != nil {
		j.usage.Compilations = said.result.Compilations
	}
	if said.result != nil || said.failure != nil {
		if saveErr := j.saveCompilerCache(ctx, err == nil); saveErr != nil {
			fmt.Fprintln(j.control.Log, ">>> The compiler cache was not saved:", saveErr)
		}
	}
	return said, err
}

// loadCompilerCache starts from an empty cache if the stored one cannot be had.
func (j *job) loadCompilerCache(ctx context.Context) error {
	dir := j.compilerCacheDir()
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	object, err := j.Store.Get(ctx, store.Key(j.task.CompilerCache))
	if err == nil {
		defer object.Close()
		err = archive.Unpack(ctx, object, dir, archive.Options{})
	}
	if err == nil || errors.Is(err, store.ErrNotFound) {
		return nil
	}
	fmt.Fprintf(j.control.Log, ">>> Starting a new compiler cache: %s: %v\n", j.Store.Locate(store.Key(j.task.CompilerCache)), err)
	return errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o755))
}

// saveCompilerCache stores the cache once the container has ended. After a whole
// build it keeps only what that used, so a cache is no larger than one build.
func (j *job) saveCompilerCache(ctx context.Context, whole bool) error {
	if whole {
		if err := removeUnused(j.compilerCacheDir()); err != nil {
			return err
		}
	}
	spool, err := artifacts.NewSpool(j.dir)
	if err != nil {
		return err
	}
	defer spool.Close()
	if _, err = archive.Pack(ctx, spool, j.compilerCacheDir(), archive.Options{Latest: unused}); err == nil {
		_, err = j.Store.Put(ctx, store.Key(j.task.CompilerCache), spool.Content(), store.Condition{})
	}
	return err
}

func removeUnused(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil && !info.ModTime().After(unused) {
			err = os.Remove(path)
		}
		return err
	})
}
