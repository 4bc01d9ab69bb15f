// Package runlog keeps the events of runs in JetStream. One coordinator writes
// at a time: each write names the sequence number that it must follow, so a
// coordinator that has been replaced cannot add anything.
package runlog

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/retry"
)

// ErrFenced says that another coordinator has taken the log over.
var ErrFenced = errors.New("another coordinator has taken over")

// Writer appends events. It is not safe for concurrent use.
type Writer struct {
	bus  *bus.Bus
	last uint64
}

// TakeOver fences off every earlier Writer.
func TakeOver(ctx context.Context, b *bus.Bus) (*Writer, error) {
	ctx, cancel := context.WithTimeout(ctx, bus.CallTimeout)
	defer cancel()
	ack, err := b.JS.Publish(ctx, string(protocol.Takeover), nil)
	if err != nil {
		return nil, fmt.Errorf("taking over the log of runs: %w", err)
	}
	return &Writer{bus: b, last: ack.Sequence}, nil
}

// Confirm proves that this Writer is not fenced off.
func (w *Writer) Confirm(ctx context.Context) error { return w.write(ctx, protocol.Takeover, nil) }

// Append returns when the events are stored. It waits out any fault of NATS.
func (w *Writer) Append(ctx context.Context, events []protocol.Event) error {
	if len(events) == 0 {
		return w.Confirm(ctx)
	}
	// Only the order within a run matters. Neighbours with one subject share a
	// message, a line of JSON each.
	events = slices.Clone(events)
	slices.SortStableFunc(events, func(a, b protocol.Event) int { return cmp.Compare(a.Run, b.Run) })
	var subject protocol.Subject
	var message []byte
	for _, e := range events {
		line, err := json.Marshal(e)
		if err != nil {
			return err
		}
		if len(message) > 0 && (subjectOf(e) != subject || len(message)+len(line) > bus.MaxMessage) {
			if err := w.write(ctx, subject, message); err != nil {
				return err
			}
			message = nil
		}
		subject, message = subjectOf(e), append(append(message, line...), '\n')
	}
	return w.write(ctx, subject, message)
}

func subjectOf(e protocol.Event) protocol.Subject {
	if e.Task != nil || e.Kind == protocol.Warning {
		return protocol.RunTasks(e.Run)
	}
	return protocol.RunLife(e.Run)
}

func (w *Writer) write(ctx context.Context, subject protocol.Subject, data []byte) error {
	id := rand.Text()
	return w.bus.Insist(ctx, retry.Forever, "writing the log of runs", func(ctx context.Context) error {
		ack, err := w.bus.JS.Publish(ctx, string(subject), data, jetstream.WithMsgID(id), jetstream.WithExpectLastSequence(w.last))
		if api, ok := errors.AsType[*jetstream.APIError](err); ok && api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence {
			return w.settle(ctx, id)
		}
		if err == nil {
			w.last = ack.Sequence
		}
		return err
	})
}

// settle finds out whose message took the place of a refused one. It may be the
// same write, whose answer was lost: a lone server checks the sequence before it
// looks for a duplicate, and any server forgets duplicates after a while.
func (w *Writer) settle(ctx context.Context, id string) error {
	stream, err := w.bus.JS.Stream(ctx, string(bus.Runs))
	if err != nil {
		return err
	}
	next, err := stream.GetMsg(ctx, w.last+1)
	switch {
	case err == nil && next.Header.Get(jetstream.MsgIDHeader) == id:
		w.last++
		return nil
	case err == nil || errors.Is(err, jetstream.ErrMsgNotFound):
		return retry.Final(ErrFenced)
	default:
		return err
	}
}
