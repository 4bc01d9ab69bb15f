package cache

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/rookery-farm/rookery/internal/digest"
)

const entrySize = 256 << 10

type fixture struct {
	t *testing.T
	*Cache
	fills int
}

func open(t *testing.T, dir string, limit int64) *fixture {
	t.Helper()
	c, err := Open(dir, limit, slog.New(slog.DiscardHandler))
	f := &fixture{t: t, Cache: c}
	f.check(err)
	return f
}

func (f *fixture) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Error(err)
	}
}

func (f *fixture) get(l *Lease, name string) string {
	dir, err := l.Get(f.t.Context(), Item{Name: digest.Of([]byte(name)), Fill: func(dir string) error {
		f.fills++
		return os.WriteFile(filepath.Join(dir, "file"), make([]byte, entrySize), 0o644)
	}})
	f.check(err)
	return filepath.Join(dir, "file")
}

func (f *fixture) use(names ...string) {
	for _, name := range names {
		l := f.Lease()
		f.get(l, name)
		f.check(l.Release())
	}
}

func (f *fixture) expectFills(want int) {
	f.t.Helper()
	if f.fills != want {
		f.t.Errorf("%d entries were made, want %d", f.fills, want)
	}
}

func TestAnEntryIsMadeOnceAndOutlastsARestart(t *testing.T) {
	dir := t.TempDir()
	f := open(t, dir, 10*entrySize)
	var users sync.WaitGroup
	for range 8 {
		users.Go(func() { f.use("a") })
	}
	users.Wait()
	f.expectFills(1)

	f.check(os.Mkdir(filepath.Join(dir, "partial-1"), 0o700))
	f = open(t, dir, 10*entrySize)
	f.use("a")
	f.expectFills(0)
	if left, _ := os.ReadDir(dir); len(left) != 1 {
		t.Errorf("the cache holds %v", left)
	}
}

func TestAChangedEntryIsMadeAgain(t *testing.T) {
	f := open(t, t.TempDir(), 10*entrySize)
	f.check(os.Truncate(f.get(f.Lease(), "a"), 1))
	if info, err := os.Stat(f.get(f.Lease(), "a")); err != nil || info.Size() != entrySize {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestAFailedFillLeavesNothing(t *testing.T) {
	f, failure := open(t, t.TempDir(), 10*entrySize), errors.New("cut short")
	_, err := f.Lease().Get(t.Context(), Item{Name: digest.Of([]byte("a")), Fill: func(string) error { return failure }})
	if left, _ := os.ReadDir(f.dir); !errors.Is(err, failure) || len(left) > 0 {
		t.Errorf("got %v, and the cache holds %v", err, left)
	}
}

func TestTheOldestUnusedEntryGoes(t *testing.T) {
	f := open(t, t.TempDir(), 3*entrySize+entrySize/2)
	f.get(f.Lease(), "held")
	f.use("a", "b", "a", "c")
	f.use("held", "a", "c")
	f.expectFills(4)
	f.use("b")
	f.expectFills(5)
}
