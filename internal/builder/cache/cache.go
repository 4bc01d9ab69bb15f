// Package cache keeps directories that are costly to make, within a size limit.
// An entry appears whole or not at all, is checked before it is used, and is
// not removed while in use. One process owns a cache.
package cache

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
)

// Cache is safe for concurrent use.
type Cache struct {
	dir   string
	limit int64
	log   *slog.Logger
	// survey fills entries. It waits for the first use, since many runs build nothing.
	survey func()

	mu      sync.Mutex
	entries map[digest.Digest]*entry
}

type entry struct {
	// turn is held, as a token, while the entry is made or checked.
	turn    chan struct{}
	checked time.Time

	// Guarded by Cache.mu.
	size  int64
	used  time.Time
	users int
}

// Item says how to make an entry.
type Item struct {
	Name digest.Digest
	// What describes the entry in a log.
	What string
	// Fill writes the entry into an empty directory.
	Fill func(dir string) error
	// Trust is how long one check of the entry holds.
	Trust time.Duration
}

// Open takes over dir, and clears what a crash left there. limit is in bytes.
func Open(dir string, limit int64, log *slog.Logger) (*Cache, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	found, err := os.ReadDir(dir)
	var names []digest.Digest
	for _, f := range found {
		if name, nameErr := digest.Parse(f.Name()); nameErr == nil {
			names = append(names, name)
		} else {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, f.Name())))
		}
	}
	c := &Cache{dir: dir, limit: limit, log: log, entries: map[digest.Digest]*entry{}}
	c.survey = sync.OnceFunc(func() { c.readSeals(names) })
	return c, err
}

func (c *Cache) readSeals(names []digest.Digest) {
	for _, name := range names {
		if s, err := readSeal(c.home(name)); err == nil {
			e := c.entry(name)
			e.size, e.used = s.size, s.touched
		} else if err := os.RemoveAll(c.home(name)); err != nil {
			c.log.Warn("cannot remove a cached layer that has no seal", "error", err)
		}
	}
}

func (c *Cache) entry(name digest.Digest) *entry {
	if c.entries[name] == nil {
		c.entries[name] = &entry{turn: make(chan struct{}, 1)}
	}
	return c.entries[name]
}

func (c *Cache) home(name digest.Digest) string { return filepath.Join(c.dir, name.String()) }

// Lease holds entries in the cache until it is released. It is safe for
// concurrent use.
type Lease struct {
	cache *Cache
	held  []*entry // guarded by Cache.mu
}

// Lease starts an empty lease.
func (c *Cache) Lease() *Lease { return &Lease{cache: c} }

// Get returns an entry's directory, which must not be changed.
func (l *Lease) Get(ctx context.Context, item Item) (string, error) {
	c := l.cache
	c.survey()
	c.mu.Lock()
	e := c.entry(item.Name)
	e.users++
	e.used = time.Now()
	l.held = append(l.held, e)
	c.mu.Unlock()

	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	home := c.home(item.Name)
	if time.Since(e.checked) >= item.Trust {
		size, err := c.checkOrFill(home, item)
		if err != nil {
			return "", err
		}
		e.checked = time.Now()
		c.mu.Lock()
		e.size = size
		c.mu.Unlock()
	}
	return filepath.Join(home, contentDir), nil
}

func (c *Cache) checkOrFill(home string, item Item) (size int64, err error) {
	if _, err := os.Lstat(home); err == nil {
		if size, err = verify(home); err == nil {
			return size, nil
		}
		c.log.Warn("a cached layer is corrupt, and is made again", "layer", item.What, "dir", home, "cause", err)
		if err := os.RemoveAll(home); err != nil {
			return 0, err
		}
	}
	partial, err := os.MkdirTemp(c.dir, "partial-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(partial)
	if err := os.Mkdir(filepath.Join(partial, contentDir), 0o755); err != nil {
		return 0, err
	}
	if err := item.Fill(filepath.Join(partial, contentDir)); err != nil {
		return 0, err
	}
	if size, err = writeSeal(partial); err != nil {
		return 0, err
	}
	return size, os.Rename(partial, home)
}

// Release gives up the entries, and brings the cache within its limit.
func (l *Lease) Release() error {
	l.cache.mu.Lock()
	for _, e := range l.held {
		e.users--
	}
	l.held = nil
	l.cache.mu.Unlock()
	return l.cache.Trim(l.cache.limit)
}

// Trim removes unused entries, the least recently used first, until the cache
// holds at most limit bytes.
func (c *Cache) Trim(limit int64) error {
	c.survey()
	doomed, err := c.evict(limit)
	for _, dir := range doomed {
		err = errors.Join(err, os.RemoveAll(dir))
	}
	return err
}

// evict only renames, so that the lock is not held while files are deleted.
func (c *Cache) evict(limit int64) (doomed []string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var total int64
	for _, e := range c.entries {
		total += e.size
	}
	if total <= limit {
		return nil, nil
	}
	byAge := slices.SortedFunc(maps.Keys(c.entries), func(a, b digest.Digest) int { return c.entries[a].used.Compare(c.entries[b].used) })
	for _, name := range byAge {
		e := c.entries[name]
		if total <= limit || e.users > 0 {
			continue
		}
		trash := c.home(name) + "-" + e.used.Format("150405.000000000")
		if err := os.Rename(c.home(name), trash); err != nil && !errors.Is(err, os.ErrNotExist) {
			return doomed, err
		}
		delete(c.entries, name)
		doomed, total = append(doomed, trash), total-e.size
	}
	return doomed, nil
}
