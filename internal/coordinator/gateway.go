package coordinator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	// leaderPatience outlasts a takeover.
	leaderPatience = time.Minute
	logPoll        = 250 * time.Millisecond
)

// Gateway is a client's way into a farm. It keeps no state, so a standby's
// serves as well as the leader's.
type Gateway struct {
	Bus   *bus.Bus
	Store artifacts.Store
}

func askLeader[A, Q any](ctx context.Context, g Gateway, subject protocol.Subject, question Q) (A, error) {
	answer, err := bus.Ask[A](ctx, g.Bus, subject, question, leaderPatience)
	if _, refused := errors.AsType[*protocol.Refusal](err); err != nil && !refused && ctx.Err() == nil {
		err = fmt.Errorf("no coordinator leads the farm: %w", err)
	}
	return answer, err
}

// Submit starts a run.
func (g Gateway) Submit(ctx context.Context, request protocol.Request) (protocol.RunID, error) {
	if request.ID == "" {
		request.ID = protocol.NewRunID(time.Now())
	}
	return askLeader[protocol.RunID](ctx, g, protocol.ControlSubmit, request)
}

// Cancel ends a run, unless it is already being published.
func (g Gateway) Cancel(ctx context.Context, id protocol.RunID) (protocol.RunSummary, error) {
	return askLeader[protocol.RunSummary](ctx, g, protocol.ControlCancel, id)
}

// Workers lists the workers that the leader hears.
func (g Gateway) Workers(ctx context.Context) ([]protocol.WorkerStatus, error) {
	return askLeader[[]protocol.WorkerStatus](ctx, g, protocol.ControlWorkers, struct{}{})
}

// Runs lists the runs, the oldest first.
func (g Gateway) Runs(ctx context.Context) ([]protocol.RunSummary, error) {
	runs, err := runlog.Summaries(ctx, g.Bus)
	for i := range runs {
		if err == nil && runs[i].Finished.IsZero() {
			var detail protocol.RunDetail
			detail, err = g.Run(ctx, runs[i].ID)
			runs[i] = detail.RunSummary
		}
	}
	return runs, err
}

// Run gives the state of a run and of its tasks.
func (g Gateway) Run(ctx context.Context, id protocol.RunID) (protocol.RunDetail, error) {
	state, err := runlog.State(ctx, g.Bus, id)
	if err != nil {
		return protocol.RunDetail{}, err
	}
	return protocol.RunDetail{RunSummary: state.RunSummary, Tasks: state.Tasks()}, nil
}

// Follow passes on a run's events from the first to the last.
func (g Gateway) Follow(ctx context.Context, id protocol.RunID, each func(protocol.Event) error) error {
	return runlog.Follow(ctx, g.Bus, id, each)
}

// Log writes the log of a task's latest attempt. With follow it waits for the
// attempt to start, and goes on until it ends.
func (g Gateway) Log(ctx context.Context, ref protocol.TaskRef, follow bool, w io.Writer) error {
	task, err := g.attempted(ctx, ref, follow)
	if err != nil {
		return err
	}
	var offset int64
	for task.State == protocol.Started {
		chunk, err := bus.Ask[protocol.LogChunk](ctx, g.Bus, protocol.LogReads(task.Worker), protocol.LogRead{Attempt: task.Attempt, Offset: offset}, 2*time.Second)
		if err != nil {
			return fmt.Errorf("worker %s does not answer: %w", task.Worker, err)
		}
		if _, err := w.Write(chunk.Data); err != nil {
			return err
		}
		offset += int64(len(chunk.Data))
		if chunk.Ended {
			break
		}
		if len(chunk.Data) == 0 && (!follow || !retry.Sleep(ctx, logPoll)) {
			return ctx.Err()
		}
	}
	return g.storedLog(ctx, task, offset, w)
}

// attempted finds a task that has had an attempt.
func (g Gateway) attempted(ctx context.Context, ref protocol.TaskRef, wait bool) (*protocol.TaskState, error) {
	for {
		state, err := runlog.State(ctx, g.Bus, ref.Run)
		if err != nil {
			return nil, err
		}
		task := state.Task(ref.Task)
		switch {
		case task != nil && task.Starts > 0:
			return task, nil
		case task != nil && task.Succeeded():
			return g.earlierAttempt(ctx, task)
		case !wait || !state.Finished.IsZero():
			return nil, fmt.Errorf("%w: task %d of the run %s has not been started", protocol.ErrNotFound, ref.Task, ref.Run)
		case !retry.Sleep(ctx, time.Second):
			return nil, ctx.Err()
		}
	}
}

// earlierAttempt gives a reused task the attempt that built it.
func (g Gateway) earlierAttempt(ctx context.Context, task *protocol.TaskState) (*protocol.TaskState, error) {
	build, err := g.Store.Build(ctx, task.Key)
	if build != nil {
		task.Attempt = build.Attempt
	}
	return task, err
}

func (g Gateway) storedLog(ctx context.Context, task *protocol.TaskState, offset int64, w io.Writer) error {
	object, err := g.Store.Get(ctx, artifacts.LogKey(task.Attempt))
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("%w: the store has no log of %s", protocol.ErrNotFound, task.CPV)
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
