package lock

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

// inBubble runs a test on a clock that moves only when all wait.
func inBubble(t *testing.T, test func(*testing.T, Lease)) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		s, err := store.Open(t.Context(), store.Options{Location: dir})
		ebuildtest.Check(t, err)
		test(t, sweepLease(s))
	})
}

func TestHoldersTakeTurnsHoweverLongTheyWork(t *testing.T) {
	inBubble(t, func(t *testing.T, l Lease) {
		var inside atomic.Int32
		var group errgroup.Group
		for range 3 {
			group.Go(func() error {
				return l.Hold(t.Context(), func(ctx context.Context) error {
					defer inside.Add(-1)
					ebuildtest.Same(t, "holders", inside.Add(1), 1)
					time.Sleep(2 * expiry)
					return ctx.Err()
				})
			})
		}
		ebuildtest.Check(t, group.Wait())
		if _, err := l.Store.Stat(t.Context(), l.key()); !errors.Is(err, store.ErrNotFound) {
			t.Errorf("the lease was not released: %v", err)
		}
	})
}

func TestTheLeaseOfADeadHolderExpires(t *testing.T) {
	inBubble(t, func(t *testing.T, l Lease) {
		_, err := l.write(t.Context(), store.Condition{})
		ebuildtest.Check(t, err)
		start := time.Now()
		for range 2 { // only the first waits
			ebuildtest.Check(t, Claim{l.Store, "run"}.Stake(t.Context()))
		}
		ebuildtest.Same(t, "waited", time.Since(start).Round(time.Second), expiry)
	})
}

func TestAHolderLearnsOfItsLoss(t *testing.T) {
	inBubble(t, func(t *testing.T, l Lease) {
		err := l.Hold(t.Context(), func(ctx context.Context) error {
			_, err := l.write(ctx, store.Condition{})
			<-ctx.Done()
			return errors.Join(err, ctx.Err())
		})
		ebuildtest.Fails(t, err, "/nowhere", "lost the lease")
		_, err = l.Store.Stat(t.Context(), l.key())
		ebuildtest.Check(t, err) // it is the successor's
	})
}

func TestAClaimWaitsForTheSweep(t *testing.T) {
	inBubble(t, func(t *testing.T, l Lease) {
		var staked atomic.Bool
		var group errgroup.Group
		_, err := Sweep(t.Context(), l.Store, func(context.Context) error {
			group.Go(func() error {
				defer staked.Store(true)
				return Claim{l.Store, "run"}.Stake(t.Context())
			})
			time.Sleep(3 * expiry)
			ebuildtest.Same(t, "staked during the sweep", staked.Load(), false)
			return nil
		})
		ebuildtest.Check(t, errors.Join(err, group.Wait()))
	})
}
