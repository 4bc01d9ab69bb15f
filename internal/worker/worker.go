// Package worker takes tasks from NATS, has them built, and reports the results.
package worker

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

// Builder is the one thing that a worker needs of package builder.
type Builder interface {
	Build(context.Context, *protocol.Task, builder.Control) (*builder.Output, protocol.Usage, error)
}

// Config sets up a worker.
type Config struct {
	ID       protocol.WorkerID
	Bus      *bus.Bus
	Store    artifacts.Store
	Builder  Builder
	Capacity protocol.Capacity
	// LogDir, which is emptied at the start, holds the logs of running builds.
	LogDir string
	// Heartbeat must be well under the coordinator's time-out.
	Heartbeat time.Duration
	// Patience is how long a finished build waits for a store that is away.
	Patience time.Duration
	// Drain, when closed, makes the worker finish what it has and then stop.
	Drain <-chan struct{}
	Log   *slog.Logger
}

const (
	// maxChunk is the most of a log that one answer holds.
	maxChunk = 256 << 10
	// remembered is how many ended attempts are known for repeats.
	remembered = 4096
)

type worker struct {
	Config
	started time.Time
	builds  sync.WaitGroup
	// nudge asks for a heartbeat now.
	nudge chan struct{}

	mu       sync.Mutex
	presence protocol.Presence
	attempts map[protocol.AttemptID]*attempt
	ended    recent
}

// Serve works until ctx ends, which stops its builds, or until it has drained.
func Serve(ctx context.Context, config Config) error {
	w := &worker{Config: config, started: time.Now(), nudge: make(chan struct{}, 1), presence: protocol.Serving, attempts: map[protocol.AttemptID]*attempt{}}
	if err := errors.Join(os.RemoveAll(w.LogDir), os.MkdirAll(w.LogDir, 0o700)); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	err := errors.Join(
		bus.Hear(ctx, w.Bus, protocol.RollCall, func(protocol.WorkerID, struct{}) { w.beatSoon() }),
		bus.Hear(ctx, w.Bus, protocol.Aborts(w.ID), func(_ protocol.WorkerID, id protocol.AttemptID) { w.abort(id) }),
		bus.Answer(ctx, w.Bus, protocol.LogReads(w.ID), w.readLog),
	)
	if err != nil {
		return err
	}
	w.builds.Go(func() {
		queue := bus.Queue{Stream: bus.Tasks, Name: "worker-" + string(w.ID), Subject: protocol.Assignments(w.ID), AckWait: 2 * w.Heartbeat}
		bus.Take(ctx, w.Bus, queue, func(d bus.Delivery[protocol.Assignment]) { w.accept(ctx, d) })
	})
	w.Log.Info("serving", "worker", w.ID, "slots", w.Capacity.Slots)
	w.beatUntilDone(ctx)
	w.declare(protocol.Gone)
	stop()
	w.builds.Wait()
	w.beat()
	return nil
}

func (w *worker) beatUntilDone(ctx context.Context) {
	ticker := time.NewTicker(w.Heartbeat)
	defer ticker.Stop()
	// After the first heartbeat that says Draining, a task may still be on its way.
	var drainedBy time.Time
	for drain := w.Drain; ; {
		if busy := w.beat(); !busy && !drainedBy.IsZero() && time.Now().After(drainedBy) {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-drain:
			w.Log.Info("draining: finishing the running builds")
			w.declare(protocol.Draining)
			drain, drainedBy = nil, time.Now().Add(w.Heartbeat/2)
		case <-w.nudge:
		case <-ticker.C:
		}
	}
}

func (w *worker) declare(presence protocol.Presence) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.presence = presence
}

func (w *worker) beatSoon() {
	select {
	case w.nudge <- struct{}{}:
	default:
	}
}

func (w *worker) beat() (busy bool) {
	w.mu.Lock()
	beat := protocol.Heartbeat{Worker: w.ID, Started: w.started, Presence: w.presence, Capacity: w.Capacity}
	for id := range w.attempts {
		beat.Attempts = append(beat.Attempts, id)
	}
	w.mu.Unlock()
	bus.Tell(w.Bus, protocol.Heartbeats(w.ID), beat)
	return len(beat.Attempts) > 0
}

// accept starts an attempt, once. The message is acknowledged at once: from here
// on it is the heartbeats that tell whether the attempt lives.
func (w *worker) accept(ctx context.Context, d bus.Delivery[protocol.Assignment]) {
	id := d.Message.Attempt
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.presence == protocol.Gone {
		return
	}
	d.Ack()
	if w.attempts[id] != nil || w.ended.has(id) || !id.Run.Valid() {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	a := &attempt{worker: w, Assignment: d.Message, cancel: cancel}
	w.attempts[id] = a
	w.builds.Go(func() {
		a.run(ctx)
		cancel()
		w.mu.Lock()
		delete(w.attempts, id)
		w.ended.add(id)
		w.mu.Unlock()
		os.Remove(a.logFile())
	})
}

// abort stops an attempt, or keeps it from starting if it has yet to arrive.
func (w *worker) abort(id protocol.AttemptID) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if a := w.attempts[id]; a != nil {
		a.cancel()
	} else {
		w.ended.add(id)
	}
}

func (w *worker) readLog(read protocol.LogRead) (protocol.LogChunk, error) {
	w.mu.Lock()
	a, ended := w.attempts[read.Attempt], w.ended.has(read.Attempt)
	w.mu.Unlock()
	if a == nil {
		return protocol.LogChunk{Ended: ended}, nil
	}
	file, err := os.Open(a.logFile())
	if err != nil {
		return protocol.LogChunk{}, nil // the attempt is just starting or ending
	}
	defer file.Close()
	data, err := io.ReadAll(io.NewSectionReader(file, max(0, read.Offset), maxChunk))
	return protocol.LogChunk{Data: data}, err
}

// recent is a set that keeps at least its last few thousand members.
type recent struct{ young, old map[protocol.AttemptID]bool }

func (r *recent) has(id protocol.AttemptID) bool { return r.young[id] || r.old[id] }

func (r *recent) add(id protocol.AttemptID) {
	if r.young == nil || len(r.young) >= remembered {
		r.old, r.young = r.young, map[protocol.AttemptID]bool{}
	}
	r.young[id] = true
}
