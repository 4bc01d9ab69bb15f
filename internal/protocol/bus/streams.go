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
	return retry.For(ctx, patience, func() error {
		ctx, cancel := context.WithTimeout(ctx, CallTimeout)
		defer cancel()
		_, err := b.JS.Publish(ctx, string(subject), data, jetstream.WithMsgID(id))
		return err
	})
}

// Queue is one reader's part of a work-queue stream.
type Queue struct {
	Stream  Stream
	Name    string
	Subject protocol.Subject
	// AckWait is how soon a message that was not acknowledged comes again.
	AckWait time.Duration
}

// Delivery is a message from a Queue.
type Delivery[T any] struct {
	Sender  protocol.WorkerID
	Message T
	// Ack takes the message off the queue. If that is lost, it comes again.
	Ack func()
}

// Take calls handle with each message of a queue, until ctx ends. It waits for
// a stream that is not there yet, and outlasts any fault of NATS.
func Take[T any](ctx context.Context, b *Bus, q Queue, handle func(Delivery[T])) {
	for warned := false; ctx.Err() == nil; retry.Sleep(ctx, 250*time.Millisecond) {
		err := b.consume(ctx, q, func(m jetstream.Msg) {
			ack := func() { _ = m.Ack() }
			if message, ok := decode[T](b, m.Subject(), m.Data()); ok {
				handle(Delivery[T]{Sender: senderOf(m.Subject()), Message: message, Ack: ack})
			} else {
				ack()
			}
		})
		if ctx.Err() == nil && !warned {
			b.log.Info("waiting for JetStream", "stream", q.Stream, "cause", err)
			warned = true
		}
	}
}

func (b *Bus) consume(ctx context.Context, q Queue, handle jetstream.MessageHandler) error {
	setup, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	consumer, err := b.JS.CreateOrUpdateConsumer(setup, string(q.Stream), jetstream.ConsumerConfig{
		Durable: q.Name, FilterSubject: string(q.Subject), AckWait: q.AckWait, MaxAckPending: 10_000, InactiveThreshold: tasksKept,
	})
	if err != nil {
		return err
	}
	// After any fault the consumer is made again, since it may be what was lost.
	faults := make(chan error, 1)
	consuming, err := consumer.Consume(handle, jetstream.PullExpiry(4*time.Second), jetstream.PullHeartbeat(time.Second),
		jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) {
			select {
			case faults <- err:
			default:
			}
		}))
	if err != nil {
		return err
	}
	defer consuming.Stop()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-consuming.Closed():
		return errors.New("the consumer was closed")
	case err := <-faults:
		return err
	}
}
