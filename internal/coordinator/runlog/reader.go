package runlog

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/retry"
)

// readPatience is how long a reader waits for NATS to come back.
const readPatience = 2 * time.Minute

// Follow passes on each event of a run, from its first to Finished, and waits
// for those that are still to come.
func Follow(ctx context.Context, b *bus.Bus, id protocol.RunID, each func(protocol.Event) error) error {
	if _, err := lastOfRun(ctx, b, id); err != nil {
		return err
	}
	finished := errors.New("finished")
	err := read(ctx, b, protocol.RunEvents(id), math.MaxUint64, func(e protocol.Event) error {
		if err := each(e); err != nil || e.Kind != protocol.Finished {
			return err
		}
		return finished
	})
	if errors.Is(err, finished) {
		return nil
	}
	return err
}

// State adds up the events of a run so far.
func State(ctx context.Context, b *bus.Bus, id protocol.RunID) (*protocol.RunState, error) {
	last, err := lastOfRun(ctx, b, id)
	if err != nil {
		return nil, err
	}
	state := &protocol.RunState{}
	return state, read(ctx, b, protocol.RunEvents(id), last, func(e protocol.Event) error {
		state.Apply(e)
		return nil
	})
}

// Summaries lists every run, the oldest first. An unfinished one has no Counts.
func Summaries(ctx context.Context, b *bus.Bus) ([]protocol.RunSummary, error) {
	subject := protocol.RunLife(protocol.AnyRun)
	last, err := lastSequence(ctx, b, subject)
	if err != nil || last == 0 {
		return nil, err
	}
	states := map[protocol.RunID]*protocol.RunState{}
	err = read(ctx, b, subject, last, func(e protocol.Event) error {
		if e.Kind == protocol.Accepted {
			states[e.Run] = &protocol.RunState{}
		}
		if state := states[e.Run]; state != nil { // its start may have aged out
			state.Apply(e)
		}
		return nil
	})
	var list []protocol.RunSummary
	for state := range maps.Values(states) {
		list = append(list, state.RunSummary)
	}
	slices.SortFunc(list, func(a, b protocol.RunSummary) int {
		return cmp.Or(a.Accepted.Compare(b.Accepted), cmp.Compare(a.ID, b.ID))
	})
	return list, err
}

func lastOfRun(ctx context.Context, b *bus.Bus, id protocol.RunID) (last uint64, err error) {
	if id.Valid() {
		last, err = lastSequence(ctx, b, protocol.RunEvents(id))
	}
	if err == nil && last == 0 {
		err = fmt.Errorf("%w: there is no run %q", protocol.ErrNotFound, id)
	}
	return last, err
}

// lastSequence is 0 if the subject has no message. The stream's leader answers,
// so the answer is never behind.
func lastSequence(ctx context.Context, b *bus.Bus, subject protocol.Subject) (last uint64, err error) {
	err = b.Insist(ctx, readPatience, "reading the log of runs", func(ctx context.Context) error {
		stream, err := b.JS.Stream(ctx, string(bus.Runs))
		if err != nil {
			return err
		}
		m, err := stream.GetLastMsgForSubject(ctx, string(subject))
		if err == nil {
			last = m.Sequence
		} else if errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		}
		return err
	})
	return last, err
}

// read passes on the events of a subject up to the message numbered last.
func read(ctx context.Context, b *bus.Bus, subject protocol.Subject, last uint64, each func(protocol.Event) error) error {
	r := reader{bus: b, subject: subject, next: 1, last: last, each: each}
	return r.read(ctx)
}

type reader struct {
	bus        *bus.Bus
	subject    protocol.Subject
	next, last uint64
	each       func(protocol.Event) error
	// wanted, if set, picks the lines that are worth decoding.
	wanted func(line []byte) bool
}

func (r *reader) read(ctx context.Context) error {
	for r.next <= r.last {
		if err := retry.For(ctx, readPatience, func() error { return r.session(ctx) }); err != nil {
			return err
		}
	}
	return nil
}

// session reads with one consumer, until it is done or something is amiss. It
// returns nil, too, when a consumer that had worked must be made again.
func (r *reader) session(ctx context.Context) error {
	setup, cancel := context.WithTimeout(ctx, bus.CallTimeout)
	defer cancel()
	consumer, err := r.bus.JS.CreateConsumer(setup, string(bus.Runs), jetstream.ConsumerConfig{
		FilterSubject: string(r.subject), DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: r.next,
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 30 * time.Second,
	})
	if err != nil {
		return err
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessages(32), jetstream.PullExpiry(4*time.Second), jetstream.PullHeartbeat(time.Second))
	if err != nil {
		return err
	}
	defer messages.Stop()
	for delivered := uint64(1); r.next <= r.last; delivered++ {
		m, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return retry.Final(ctx.Err())
		}
		meta, err := m.Metadata()
		if err != nil || meta.Sequence.Consumer != delivered {
			return err // a message was lost on the way
		}
		if err := r.pass(m.Data()); err != nil {
			return retry.Final(err)
		}
		r.next = meta.Sequence.Stream + 1
	}
	return nil
}

func (r *reader) pass(message []byte) error {
	for line := range bytes.Lines(message) {
		if r.wanted != nil && !r.wanted(line) {
			continue
		}
		var e protocol.Event
		if err := json.Unmarshal(line, &e); err != nil {
			return fmt.Errorf("an event on %s: %w", r.subject, err)
		}
		if err := r.each(e); err != nil {
			return err
		}
	}
	return nil
}
