// Package runlog keeps the events of runs in JetStream. One coordinator writes
// at a time: each write names the sequence number that it must follow, so a
// coordinator that has been replaced cannot add anything.
package runlog

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"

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

// Append returns when the events are stored. It waits out any fault of NATS.
// With no events it still proves that this Writer is not fenced off.
func (w *Writer) Append(ctx context.Context, events []protocol.Event) error {
	if len(events) == 0 {
		return w.write(ctx, protocol.Takeover, nil)
	}
	// Neighbours with one subject share a message, a line of JSON each.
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
	// The server looks for a duplicate before it checks the sequence, so a
	// write whose answer was lost is not mistaken for another writer's.
	id := rand.Text()
	return retry.For(ctx, retry.Forever, func() error {
		ctx, cancel := context.WithTimeout(ctx, bus.CallTimeout)
		defer cancel()
		ack, err := w.bus.JS.Publish(ctx, string(subject), data, jetstream.WithMsgID(id), jetstream.WithExpectLastSequence(w.last))
		if api, ok := errors.AsType[*jetstream.APIError](err); ok && api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence {
			return retry.Final(ErrFenced)
		}
		if err == nil {
			w.last = ack.Sequence
		}
		return err
	})
}
