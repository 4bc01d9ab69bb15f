package coordinator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	logPoll        = 250 * time.Millisecond
	workerPatience = 2 * time.Second
)

// Log writes the log of a task's latest attempt. With follow it waits for the
// attempt to start, and goes on until it ends.
func (g Gateway) Log(ctx context.Context, ref protocol.TaskRef, follow bool, w io.Writer) error {
	state, err := runlog.State(ctx, g.Bus, ref.Run)
	if err == nil && follow && state.Finished.IsZero() && !hasLog(state.Task(ref.Task)) {
		state, err = g.await(ctx, ref, hasLog)
	}
	if err != nil {
		return err
	}
	task := state.Task(ref.Task)
	var offset int64
	switch running := state.Finished.IsZero() && task != nil && task.State == protocol.Started; {
	case task == nil || task.Starts == 0 && !task.Succeeded():
		return fmt.Errorf("%w: task %d of the run %s has not been started", protocol.ErrNotFound, ref.Task, ref.Run)
	case task.Starts == 0:
		err = g.findEarlierAttempt(ctx, task)
	case running && follow:
		offset, err = g.followLog(ctx, ref, task, w)
	case running:
		var ended bool
		if offset, ended, err = g.liveLog(ctx, task, 0, w); !ended {
			return err
		}
	}
	if err != nil {
		return err
	}
	return g.storedLog(ctx, task, offset, w)
}

// hasLog reports whether a task has a log, or else will never have one.
func hasLog(t *protocol.TaskState) bool {
	return t != nil && (t.Starts > 0 || t.Ended())
}

// await follows a run until a task is in some state, or the run has ended.
func (g Gateway) await(ctx context.Context, ref protocol.TaskRef, reached func(*protocol.TaskState) bool) (*protocol.RunState, error) {
	state, enough := &protocol.RunState{}, errors.New("enough")
	err := runlog.Follow(ctx, g.Bus, ref.Run, func(e protocol.Event) error {
		if state.Apply(e); reached(state.Task(ref.Task)) {
			return enough
		}
		return nil
	})
	if errors.Is(err, enough) {
		err = nil
	}
	return state, err
}

// findEarlierAttempt gives a reused task the attempt that built it.
func (g Gateway) findEarlierAttempt(ctx context.Context, task *protocol.TaskState) error {
	build, err := g.Store.Build(ctx, task.Key)
	if build != nil {
		task.Attempt = build.Attempt
	}
	return err
}

// liveLog copies what a running attempt has written from offset on.
func (g Gateway) liveLog(ctx context.Context, task *protocol.TaskState, offset int64, w io.Writer) (next int64, ended bool, err error) {
	for {
		chunk, err := bus.Ask[protocol.LogChunk](ctx, g.Bus, protocol.LogReads(task.Worker), protocol.LogRead{Attempt: task.Attempt, Offset: offset}, workerPatience)
		if err != nil {
			return offset, false, fmt.Errorf("worker %s does not answer: %w", task.Worker, err)
		}
		if len(chunk.Data) == 0 {
			return offset, chunk.Ended, nil
		}
		if _, err := w.Write(chunk.Data); err != nil {
			return offset, false, err
		}
		offset += int64(len(chunk.Data))
	}
}

// followLog copies from the worker until the attempt has ended. A worker that
// died cannot say so, but the run's events do.
func (g Gateway) followLog(ctx context.Context, ref protocol.TaskRef, task *protocol.TaskState, w io.Writer) (offset int64, _ error) {
	running, end := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer end()
	var watchErr error
	watcher.Go(func() {
		defer end()
		_, watchErr = g.await(running, ref, func(t *protocol.TaskState) bool {
			return t != nil && t.Starts == task.Starts && t.State != protocol.Started
		})
	})
	for ended := false; !ended; {
		// A worker may be back soon, and a client that has gone ends ctx.
		if offset, ended, _ = g.liveLog(running, task, offset, w); !ended && !retry.Sleep(running, logPoll) {
			watcher.Wait()
			return offset, watchErr
		}
	}
	return offset, nil
}

func (g Gateway) storedLog(ctx context.Context, task *protocol.TaskState, offset int64, w io.Writer) error {
	object, err := g.Store.Get(ctx, artifacts.LogKey(task.Attempt))
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("%w: the store has no log of %s; a build that was lost or cancelled leaves none", protocol.ErrNotFound, task.CPV)
	}
	if err != nil {
		return err
	}
	defer object.Close()
	if offset >= object.Size {
		return nil
	}
	if _, err := object.Seek(offset, io.SeekStart); err != nil {
		return err
	}
	_, err = io.Copy(w, object)
	return err
}
