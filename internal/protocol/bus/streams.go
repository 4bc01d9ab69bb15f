package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

// Stream names a JetStream stream. The number is the version of what it keeps.
type Stream string

// The streams, and the key-value buckets.
const (
	Runs    Stream = "ROOKERY_V1_RUNS"
	Tasks   Stream = "ROOKERY_V1_TASKS"
	Reports Stream = "ROOKERY_V1_REPORTS"

	LeaseBucket   = "ROOKERY_V1_LEASE"
	HistoryBucket = "ROOKERY_V1_HISTORY"
)

const (
	runsKept = 90 * 24 * time.Hour
	// An assignment that is older has been given to another worker.
	tasksKept   = time.Hour
	reportsKept = 7 * 24 * time.Hour
	// duplicates is how long a repeated write is known for one. Every receiver
	// also copes with a later repeat.
	duplicates = 5 * time.Minute
)

// Provision makes the streams and buckets that are missing. It leaves the
// others as their keeper has tuned them.
func (b *Bus) Provision(ctx context.Context, replicas int) error {
	for _, config := range []jetstream.StreamConfig{
		{Name: string(Runs), Subjects: []string{string(protocol.AllRuns)}, MaxAge: runsKept},
		{Name: string(Tasks), Subjects: []string{string(protocol.Assignments(protocol.AnyWorker))}, MaxAge: tasksKept, Retention: jetstream.WorkQueuePolicy},
		{Name: string(Reports), Subjects: []string{string(protocol.Reports(protocol.AnyWorker))}, MaxAge: reportsKept, Retention: jetstream.WorkQueuePolicy},
	} {
		config.Replicas, config.Duplicates = replicas, duplicates
		if _, err := b.JS.CreateStream(ctx, config); err != nil && !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return fmt.Errorf("making the JetStream stream %s: %w", config.Name, err)
		}
	}
	for _, bucket := range []string{LeaseBucket, HistoryBucket} {
		if _, err := b.JS.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: bucket, Replicas: replicas}); err != nil && !errors.Is(err, jetstream.ErrBucketExists) {
			return fmt.Errorf("making the JetStream bucket %s: %w", bucket, err)
		}
	}
	return nil
}

// Post writes a message to a stream, trying for up to patience. id keeps a
// repeated write from making a second message.
func Post[T any](ctx context.Context, b *Bus, subject protocol.Subject, id string, message T, patience time.Duration) error {
	data, err := json.Marshal(message)
	if err != nil {
		return err
	}
	return b.Insist(ctx, patience, "writing to "+string(subject), func(ctx context.Context) error {
		_, err := b.JS.Publish(ctx, string(subject), data, jetstream.WithMsgID(id))
		return err
	})
}

// Insist repeats a call to JetStream as retry.For does, each try bounded by
// CallTimeout. It warns of a cause that lasts, such as a full disk.
func (b *Bus) Insist(ctx context.Context, patience time.Duration, what string, call func(context.Context) error) error {
	var last error
	warnAt := time.Now().Add(CallTimeout)
	return retry.For(ctx, patience, func() error {
		if last != nil && time.Now().After(warnAt) {
			b.log.Warn("still "+what, "error", last)
			warnAt = time.Now().Add(time.Minute)
		}
		ctx, cancel := context.WithTimeout(ctx, CallTimeout)
		defer cancel()
		last = call(ctx)
		return last
	})
}
