// Package lock lets processes that share only a store take turns: publishers
// of one target with each other, and runs with the garbage collector.
package lock

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	// expiry is how long a lease stands still before it is taken over.
	expiry = 15 * time.Second

	prefix = "leases/"
	// formatLine starts every object here. Only an object's version and time are read.
	formatLine = "rookery-lease 1\n"

	renewals       = 5   // in each expiry
	polls          = 150 // in each expiry
	releaseTimeout = 10 * time.Second
)

// Lease is an object that its one holder keeps rewriting. Others take it over
// once they have seen it stand still, so no two clocks have to agree.
type Lease struct {
	Store store.Store
	Name  string
	// Fenced says that the holder's own writes are conditional. It then goes on
	// while the store is slow, until another has really taken over.
	Fenced bool
}

func (l Lease) key() store.Key { return store.Key(prefix + l.Name) }

// content differs each time, since a version in S3 is a sum of the content.
func content() []byte { return []byte(formatLine + rand.Text() + "\n") }

// Hold waits for the lease, and has it while work runs. If the lease is lost,
// work's context ends.
func (l Lease) Hold(ctx context.Context, work func(context.Context) error) error {
	version, err := l.take(ctx)
	if err != nil {
		return err
	}
	held, lose := context.WithCancelCause(ctx)
	defer lose(nil)
	done, released := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(released)
		if err := l.keep(context.WithoutCancel(ctx), version, done); err != nil {
			lose(fmt.Errorf("lost the lease %s: %w", l.Store.Locate(l.key()), err))
		}
	}()
	err = work(held)
	close(done)
	<-released
	if errors.Is(err, context.Canceled) && held.Err() != nil {
		return context.Cause(held)
	}
	return err
}

func (l Lease) take(ctx context.Context) (store.Version, error) {
	for {
		free, err := l.await(ctx)
		if err != nil {
			return "", err
		}
		// A write that is cut short may still land, and then nobody would release it.
		if version, err := l.write(context.WithoutCancel(ctx), free); !errors.Is(err, store.ErrConflict) {
			return version, err
		}
	}
}

func (l Lease) write(ctx context.Context, when store.Condition) (store.Version, error) {
	limit := expiry / 2
	if l.Fenced {
		limit = expiry
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return l.Store.Put(ctx, l.key(), store.Bytes(content()), when)
}

// Wait returns once nobody holds the lease. It writes nothing.
func (l Lease) Wait(ctx context.Context) error {
	_, err := l.await(ctx)
	return err
}

// waitAndClear is Wait, but removes a dead holder's lease, so that the next need not wait.
func (l Lease) waitAndClear(ctx context.Context) error {
	for {
		free, err := l.await(ctx)
		if err != nil || free.Absent {
			return err
		}
		version, err := l.write(ctx, free)
		if err == nil {
			l.release(ctx, version)
		}
		if !errors.Is(err, store.ErrConflict) {
			return err
		}
	}
}

// await returns the condition on which the free lease can be taken.
func (l Lease) await(ctx context.Context) (store.Condition, error) {
	var seen store.Version
	var since time.Time
	for {
		switch info, err := l.Store.Stat(ctx, l.key()); {
		case errors.Is(err, store.ErrNotFound):
			return store.Condition{Absent: true}, nil
		case err != nil:
			return store.Condition{}, err
		case info.Version != seen:
			seen, since = info.Version, time.Now()
		case time.Since(since) > expiry:
			return store.Condition{Version: seen}, nil
		}
		if !retry.Sleep(ctx, expiry/polls) {
			return store.Condition{}, ctx.Err()
		}
	}
}

// keep renews the lease until done is closed, and then gives it up.
func (l Lease) keep(ctx context.Context, version store.Version, done <-chan struct{}) error {
	for renewed := time.Now(); ; {
		select {
		case <-done:
			l.release(ctx, version)
			return nil
		case <-time.After(expiry / renewals):
		}
		started := time.Now()
		if next, err := l.write(ctx, store.Condition{Version: version}); err == nil {
			version, renewed = next, started
		} else if errors.Is(err, store.ErrConflict) || !l.Fenced && time.Since(renewed) > expiry/2 {
			return err
		}
	}
}

// release leaves the lease of a successor alone. One that it cannot delete expires.
func (l Lease) release(ctx context.Context, version store.Version) {
	ctx, cancel := context.WithTimeout(ctx, releaseTimeout)
	defer cancel()
	if info, err := l.Store.Stat(ctx, l.key()); err == nil && info.Version == version {
		_ = l.Store.Delete(ctx, l.key())
	}
}
