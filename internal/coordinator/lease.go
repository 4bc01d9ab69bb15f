package coordinator

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/retry"
)

const leaseKey = "leader"

var errLeaseTaken = errors.New("another coordinator has the lease")

// lease is one key, whose holder rewrites it. A standby takes it when it has
// seen no new revision for a whole term, so no two clocks are ever compared.
// The lease only keeps coordinators from fighting; runlog keeps them safe.
type lease struct {
	Config
	bucket   jetstream.KeyValue
	revision uint64
}

// holdLease waits for the lease, and runs work until that ends or the lease is lost.
func holdLease(ctx context.Context, config Config, work func(context.Context) error) error {
	bucket, err := config.Bus.JS.KeyValue(ctx, bus.LeaseBucket)
	if err != nil {
		return err
	}
	l := &lease{Config: config, bucket: bucket}
	if err := l.acquire(ctx); err != nil {
		return err
	}
	term, end := context.WithCancelCause(ctx)
	kept := make(chan struct{})
	go func() {
		defer close(kept)
		end(l.keep(term))
	}()
	end(work(term))
	<-kept
	// An empty holder lets a standby take over at once. Failing that, it waits.
	parting, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if holder, err := l.look(parting); err == nil && holder == l.Name {
		_ = l.write(parting, "")
	}
	return context.Cause(term)
}

// look reads the holder, and notes the revision.
func (l *lease) look(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, bus.CallTimeout)
	defer cancel()
	entry, err := l.bucket.Get(ctx, leaseKey)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		l.revision = 0
		return "", nil
	}
	if err != nil {
		return "", err
	}
	l.revision = entry.Revision()
	return string(entry.Value()), nil
}

// write succeeds only if nobody has written since the noted revision.
func (l *lease) write(ctx context.Context, holder string) (err error) {
	ctx, cancel := context.WithTimeout(ctx, min(bus.CallTimeout, l.Lease/2))
	defer cancel()
	var revision uint64
	if l.revision == 0 {
		revision, err = l.bucket.Create(ctx, leaseKey, []byte(holder))
	} else {
		revision, err = l.bucket.Update(ctx, leaseKey, []byte(holder), l.revision)
	}
	if err == nil {
		l.revision = revision
	}
	return err
}

func (l *lease) acquire(ctx context.Context) error {
	leader, seen, since := "", uint64(0), time.Now()
	for {
		holder, err := l.look(ctx)
		if err != nil || l.revision != seen {
			seen, since = l.revision, time.Now()
		}
		free := holder == "" || holder == l.Name || time.Since(since) > l.Lease
		if err == nil && free && l.write(ctx, l.Name) == nil {
			return nil
		}
		if err == nil && !free && holder != leader {
			leader = holder
			l.Log.Info("standing by", "leader", leader)
		}
		if !retry.Sleep(ctx, l.Lease/10) {
			return ctx.Err()
		}
	}
}

// keep renews the lease. While NATS is away nobody else can take it either, so
// only another holder's name ends it.
func (l *lease) keep(ctx context.Context) error {
	for retry.Sleep(ctx, l.Lease/5) {
		if l.write(ctx, l.Name) == nil {
			continue
		}
		if holder, err := l.look(ctx); err == nil && holder != l.Name {
			return errLeaseTaken
		}
	}
	return nil
}
