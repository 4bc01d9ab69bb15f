package lock

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	claimsPrefix = prefix + "claims/"
	// A claim outlasts its coordinator for long enough that another can resume the run.
	claimExpiry  = time.Hour
	claimRenewal = 5 * time.Minute
)

// Claim says that someone, such as a run, may use any object in the store. While
// there is a claim nothing is swept. A claim is written before its owner looks
// for a sweep, and a sweep's lease before it looks for claims, so one of the two
// always sees the other.
type Claim struct {
	Store store.Store
	Name  string
}

func sweepLease(s store.Store) Lease { return Lease{Store: s, Name: "sweep"} }

func (c Claim) key() store.Key { return store.Key(claimsPrefix + c.Name) }

func (c Claim) write(ctx context.Context) error {
	_, err := c.Store.Put(ctx, c.key(), store.Bytes(content()), store.Condition{})
	return err
}

// Stake makes the claim, and waits for a sweep that is under way.
func (c Claim) Stake(ctx context.Context) error {
	if err := c.write(ctx); err != nil {
		return err
	}
	return sweepLease(c.Store).waitAndClear(ctx)
}

// Keep renews the claim until ctx ends.
func (c Claim) Keep(ctx context.Context) {
	for retry.Sleep(ctx, claimRenewal) {
		_ = c.write(ctx) // there are many more tries before it expires
	}
}

// Drop ends the claim, also when ctx has ended. One that it cannot delete expires.
func (c Claim) Drop(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), releaseTimeout)
	defer cancel()
	_ = c.Store.Delete(ctx, c.key())
}

// Hold has the claim while work runs.
func (c Claim) Hold(ctx context.Context, work func() error) error {
	defer c.Drop(ctx)
	if err := c.Stake(ctx); err != nil {
		return err
	}
	renewing, stop := context.WithCancel(ctx)
	defer stop()
	go c.Keep(renewing)
	return work()
}

// Claims names the live claims.
func Claims(ctx context.Context, s store.Store) (live []string, err error) {
	for info, err := range s.List(ctx, claimsPrefix) {
		if err != nil {
			return nil, fmt.Errorf("looking for runs in progress: %w", err)
		}
		if time.Since(info.Modified) < claimExpiry {
			live = append(live, strings.TrimPrefix(string(info.Key), claimsPrefix))
		}
	}
	return live, nil
}

// Sweep runs work while no claim is live and none can begin. If there are
// claims, it names them and does not run work.
func Sweep(ctx context.Context, s store.Store, work func(context.Context) error) (live []string, err error) {
	err = sweepLease(s).Hold(ctx, func(ctx context.Context) (err error) {
		if live, err = Claims(ctx, s); err != nil || len(live) > 0 {
			return err
		}
		return work(ctx)
	})
	return live, err
}
