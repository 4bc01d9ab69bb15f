// Package retry repeats an operation while a service is away.
package retry

import (
	"context"
	"errors"
	"time"
)

// Forever is a patience that only the context ends.
const Forever = time.Duration(1<<63 - 1)

const (
	firstPause   = 50 * time.Millisecond
	longestPause = 3 * time.Second
)

type final struct{ error }

// Final marks an error that another try would not mend.
func Final(err error) error {
	if err == nil {
		return nil
	}
	return final{err}
}

// For calls try until it succeeds, gives a Final error, or has failed for
// longer than patience. It returns the last error, or that of ctx.
func For(ctx context.Context, patience time.Duration, try func() error) error {
	var firstFailure time.Time
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		err := try()
		if f, ok := errors.AsType[final](err); ok {
			return f.error
		}
		if firstFailure.IsZero() {
			firstFailure = time.Now()
		}
		if err == nil || time.Since(firstFailure) >= patience {
			return err
		}
		if !Sleep(ctx, pause) {
			return context.Cause(ctx)
		}
	}
}

// Sleep waits, and reports false if ctx ended first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
