package coordinator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

// leaderPatience outlasts a takeover.
const leaderPatience = time.Minute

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

// Estimator gives the scheduler's own guess at how long a target's task takes.
func (g Gateway) Estimator(ctx context.Context) (func(protocol.TargetName, *job.Task) time.Duration, error) {
	h, err := loadHistory(ctx, g.Bus)
	if err != nil {
		return nil, err
	}
	return func(target protocol.TargetName, t *job.Task) time.Duration { return h.estimate(target, t).Wall }, nil
}

// Follow passes on a run's events from the first to the last.
func (g Gateway) Follow(ctx context.Context, id protocol.RunID, each func(protocol.Event) error) error {
	return runlog.Follow(ctx, g.Bus, id, each)
}
