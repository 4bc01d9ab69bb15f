package dashboard

import (
	"context"
	"slices"
	"sync"
	"time"
)

// loadPatience outlasts a page's, so that on a busy machine the next look finds the work done.
const loadPatience = 10 * time.Minute

// memo keeps the last few values that were costly to make.
type memo[K comparable, V any] struct {
	limit int
	mu    sync.Mutex
	// entries has the latest used last.
	entries []*memoEntry[K, V]
}

type memoEntry[K comparable, V any] struct {
	key   K
	value func() (V, error)
}

func newMemo[K comparable, V any](limit int) *memo[K, V] { return &memo[K, V]{limit: limit} }

// get makes a value once, however many ask at a time, and goes on making it if
// the first of them leaves. An error is not kept, and pushes nothing out.
func (m *memo[K, V]) get(ctx context.Context, key K, load func(context.Context) (V, error)) (V, error) {
	entry := m.use(&memoEntry[K, V]{key, sync.OnceValues(func() (V, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), loadPatience)
		defer cancel()
		return load(ctx)
	})})
	value, err := entry.value()
	m.mu.Lock()
	defer m.mu.Unlock()
	if err != nil {
		m.entries = slices.DeleteFunc(m.entries, func(e *memoEntry[K, V]) bool { return e == entry })
	} else {
		m.entries = slices.Delete(m.entries, 0, max(0, len(m.entries)-m.limit))
	}
	return value, err
}

// use gives the entry with fresh's key, which is fresh itself if there was none.
func (m *memo[K, V]) use(fresh *memoEntry[K, V]) *memoEntry[K, V] {
	m.mu.Lock()
	defer m.mu.Unlock()
	entry := fresh
	if i := slices.IndexFunc(m.entries, func(e *memoEntry[K, V]) bool { return e.key == fresh.key }); i >= 0 {
		entry = m.entries[i]
		m.entries = slices.Delete(m.entries, i, i+1)
	}
	m.entries = append(m.entries, entry)
	return entry
}
