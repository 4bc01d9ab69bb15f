package bus

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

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

// recheck is how long after a fault a consumer is made again, in case it is what
// was lost. Most faults are only a slow server, which that would slow further.
const recheck = 10 * time.Second

func (b *Bus) makeConsumer(ctx context.Context, q Queue) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	return b.JS.CreateOrUpdateConsumer(ctx, string(q.Stream), jetstream.ConsumerConfig{
		Durable: q.Name, FilterSubject: string(q.Subject), AckWait: q.AckWait, MaxAckPending: 10_000, InactiveThreshold: tasksKept,
	})
}

// consume leaves it to the client to ask again after a fault.
func (b *Bus) consume(ctx context.Context, q Queue, handle jetstream.MessageHandler) error {
	consumer, err := b.makeConsumer(ctx, q)
	if err != nil {
		return err
	}
	var faulted atomic.Bool
	consuming, err := consumer.Consume(handle, jetstream.PullExpiry(4*time.Second), jetstream.PullHeartbeat(time.Second),
		jetstream.ConsumeErrHandler(func(jetstream.ConsumeContext, error) { faulted.Store(true) }))
	if err != nil {
		return err
	}
	defer consuming.Stop()
	for closed := consuming.Closed(); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-closed:
			return errors.New("the consumer was closed")
		case <-time.After(recheck):
			if faulted.Swap(false) {
				_, _ = b.makeConsumer(ctx, q) // if it is still missing, there will be another fault
			}
		}
	}
}

// CatchUp waits until all that is in a queue now has been acknowledged. An
// error says that JetStream does not answer.
func (b *Bus) CatchUp(ctx context.Context, q Queue) error {
	// A message that the server counts and never delivers must not stop the farm.
	const patience = time.Minute
	var goal uint64
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); retry.Sleep(ctx, 100*time.Millisecond) {
		call, cancel := context.WithTimeout(ctx, min(2*q.AckWait, CallTimeout))
		consumer, err := b.JS.Consumer(call, string(q.Stream), q.Name)
		if cancel(); err != nil {
			return err
		}
		info := consumer.CachedInfo()
		if goal == 0 {
			goal = info.Delivered.Stream + info.NumPending
		}
		if info.AckFloor.Stream >= goal || info.NumPending == 0 && info.NumAckPending == 0 {
			break
		}
	}
	return nil
}
