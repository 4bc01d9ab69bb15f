// Package parallel spreads work over goroutines.
package parallel

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Each does work for 0 to n-1, at most limit at once, until one fails. A
// goroutine takes many pieces, since waking one and growing its stack can cost
// more than a piece does.
func Each(ctx context.Context, limit, n int, work func(context.Context, int) error) error {
	group, working := errgroup.WithContext(ctx)
	var taken atomic.Int64
	for range min(limit, n) {
		group.Go(func() (err error) {
			for err == nil && working.Err() == nil {
				i := int(taken.Add(1)) - 1
				if i >= n {
					break
				}
				err = work(working, i)
			}
			return err
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// Start begins work at once, and returns the function that waits for its result.
func Start[T any](work func() (T, error)) (wait func() (T, error)) {
	wait = sync.OnceValues(work)
	go wait() //nolint:errcheck // whoever waits gets the error
	return wait
}
