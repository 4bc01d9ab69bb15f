package builder

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/artifacts/distfiles"
	"github.com/rookery-farm/rookery/internal/builder/cache"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// downloads is how many sources of one package are fetched at once.
const downloads = 4

// fetch returns the path of each of the recipe's sources.
func (j *job) fetch(ctx context.Context) ([]string, error) {
	sources := j.task.Recipe.Sources
	if len(sources) == 0 {
		return nil, nil
	}
	j.enter(protocol.PhaseFetch)
	paths := make([]string, len(sources))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(downloads)
	for i, source := range sources {
		group.Go(func() (err error) {
			paths[i], err = j.source(ctx, source)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return paths, nil
}

// source keeps a file in the cache of layers, so that one limit covers both.
// Only an unfinished download stays with the fetcher, to be resumed.
func (j *job) source(ctx context.Context, source distfiles.File) (string, error) {
	name := digest.New().Fields("source 1", strconv.FormatInt(source.Size, 10))
	for _, hash := range slices.Sorted(maps.Keys(source.Hashes)) {
		name.Fields(hash, source.Hashes[hash])
	}
	fetcher := j.online
	if j.Offline || j.task.Offline {
		fetcher = j.offline
	}
	const file = "file"
	dir, err := j.lease.Get(ctx, cache.Item{Name: name.Digest(), What: source.Name, Fill: func(dir string) error {
		path, err := fetcher.Fetch(ctx, source, j.control.Log)
		switch {
		case err != nil:
			return err
		case strings.HasPrefix(path, fetcher.CacheDir+"/"):
			return os.Rename(path, filepath.Join(dir, file))
		default:
			return linkOrCopy(path, filepath.Join(dir, file))
		}
	}})
	return filepath.Join(dir, file), err
}

// unobtainable reports whether no other machine would get the source either.
func unobtainable(err error) bool {
	return errors.Is(err, distfiles.ErrUnavailable) || errors.Is(err, distfiles.ErrChecksum)
}

// hasFetchAdvice reports whether pkg_nofetch would tell the user where to get a source.
func (j *job) hasFetchAdvice(err error) bool {
	return unobtainable(err) && slices.ContainsFunc(j.task.Recipe.Sources, func(f distfiles.File) bool { return f.Restricted })
}
