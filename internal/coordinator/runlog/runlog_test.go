package runlog_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newLog(t *testing.T) (*bus.Bus, *runlog.Writer) {
	server, err := bus.StartServer(bus.ServerOptions{Dir: t.TempDir()})
	must(t, err)
	t.Cleanup(server.Close)
	b, err := bus.Connect(bus.Options{Server: server}, "test", slog.New(slog.DiscardHandler))
	must(t, err)
	t.Cleanup(b.Close)
	must(t, b.Provision(t.Context(), 1))
	w, err := runlog.TakeOver(t.Context(), b)
	must(t, err)
	return b, w
}

func reused(run protocol.RunID, task int) protocol.Event {
	return protocol.Event{Run: run, Kind: protocol.Reused, Task: &protocol.TaskInfo{Index: task}}
}

func expectReused(t *testing.T, b *bus.Bus, run protocol.RunID, want int) {
	t.Helper()
	state, err := runlog.State(t.Context(), b, run)
	if must(t, err); state.Reused != want {
		t.Errorf("the log of %s has %d events, want %d", run, state.Reused, want)
	}
}

func TestAWriterThatWasReplacedCannotWrite(t *testing.T) {
	b, old := newLog(t)
	current, err := runlog.TakeOver(t.Context(), b)
	must(t, err)
	for _, err := range []error{old.Confirm(t.Context()), old.Append(t.Context(), []protocol.Event{reused("r", 0)})} {
		if !errors.Is(err, runlog.ErrFenced) {
			t.Errorf("got %v, want %v", err, runlog.ErrFenced)
		}
	}
	must(t, current.Append(t.Context(), []protocol.Event{reused("r", 1)}))
	expectReused(t, b, "r", 1)
}

// deaf loses the answer to every other write.
type deaf struct {
	jetstream.JetStream
	lose bool
}

func (d *deaf) Publish(ctx context.Context, subject string, data []byte, options ...jetstream.PublishOpt) (*jetstream.PubAck, error) {
	ack, err := d.JetStream.Publish(ctx, subject, data, options...)
	if d.lose = !d.lose; d.lose {
		return nil, context.DeadlineExceeded
	}
	return ack, err
}

func TestAWriteWhoseAnswerWasLostCountsOnce(t *testing.T) {
	b, w := newLog(t)
	b.JS = &deaf{JetStream: b.JS}
	for i := range 2 {
		must(t, w.Append(t.Context(), []protocol.Event{reused("r", i)}))
	}
	expectReused(t, b, "r", 2)
}

func TestABatchLargerThanAMessageKeepsEachRunsOrder(t *testing.T) {
	b, w := newLog(t)
	const count = 50
	var events []protocol.Event
	for i := range count {
		long := reused("b", i)
		long.Message = strings.Repeat("x", protocol.MaxText)
		events = append(events, long, reused("a", i))
	}
	must(t, w.Append(t.Context(), append(events, protocol.Event{Run: "b", Kind: protocol.Finished})))
	expectReused(t, b, "a", count)
	next := 0
	must(t, runlog.Follow(t.Context(), b, "b", func(e protocol.Event) error {
		if e.Task != nil && e.Task.Index != next || e.Task == nil && next != count {
			t.Fatalf("event %d is %s of %+v", next, e.Kind, e.Task)
		}
		next++
		return nil
	}))
}
