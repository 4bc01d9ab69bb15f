package dashboard

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/runview"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// followed is a run as far as it has been read. Each look reads only its new events.
type followed struct {
	mu       sync.Mutex
	cursor   runlog.Cursor
	follower runview.Follower
	plan     *runview.Plan
	// final takes the place of the above when the run has finished.
	final *runview.Run
}

func (s *server) run(ctx context.Context, id protocol.RunID) (*runview.Run, error) {
	f, err := s.runs.get(ctx, id, func(ctx context.Context) (*followed, error) {
		f := &followed{}
		return f, s.catchUp(ctx, id, f)
	})
	if err != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := s.catchUp(ctx, id, f); err != nil || f.final != nil {
		return f.final, err
	}
	return f.follower.At(time.Now(), f.plan), nil
}

func (s *server) catchUp(ctx context.Context, id protocol.RunID, f *followed) (err error) {
	if f.final != nil {
		return nil
	}
	if err := f.cursor.Run(ctx, s.Farm.Bus, id, f.follower.Apply); err != nil {
		return err
	}
	run := f.follower.RunSummary
	if run.ID == "" {
		return missing("the start of the run %s is no longer kept", id)
	}
	if f.plan == nil && !run.Job.IsZero() {
		if f.plan, err = s.plan(ctx, run); err != nil {
			return err
		}
	}
	if !run.Finished.IsZero() {
		f.final, f.follower, f.plan = f.follower.At(run.Finished, f.plan), runview.Follower{}, nil
	}
	return nil
}

// outline is the part of a job.Job that is worth decoding here.
type outline struct {
	Tasks []struct {
		protocol.TaskInfo
		After  []int          `json:"after"`
		Last   digest.Digest  `json:"last"`
		Forced protocol.RunID `json:"forced"`
		Recipe struct {
			protocol.Recipe
			// These hide the recipe's own.
			Metadata ignored `json:"metadata"`
			Env      ignored `json:"env"`
			Files    ignored `json:"files"`
		} `json:"recipe"`
	} `json:"tasks"`
	Unmet []job.Unmet `json:"unmet"`
}

type ignored struct{}

func (ignored) UnmarshalJSON([]byte) error { return nil }

// plan is empty if gc has freed the run's job.
func (s *server) plan(ctx context.Context, run protocol.RunSummary) (*runview.Plan, error) {
	j, err := artifacts.GetDocument[outline](ctx, s.Farm.Store, run.Job)
	if _, gone := errors.AsType[*artifacts.CorruptError](err); gone {
		return &runview.Plan{}, nil
	}
	estimate := func(protocol.TargetName, *job.Task) time.Duration { return 0 }
	if err == nil && run.Finished.IsZero() {
		estimate, err = s.Farm.Estimator(ctx)
	}
	if err != nil {
		return nil, err
	}
	plan := &runview.Plan{Steps: make([]runview.Step, len(j.Tasks)), Unmet: j.Unmet}
	for i, t := range j.Tasks {
		plan.Steps[i] = runview.Step{
			TaskInfo: t.TaskInfo, After: t.After, Fresh: t.Last.IsZero() || t.Forced != "",
			Estimate: estimate(run.Request.Target, &job.Task{TaskInfo: t.TaskInfo, Recipe: t.Recipe.Recipe}),
		}
	}
	return plan, nil
}

// summaries lists the runs, the newest first.
func (s *server) summaries(ctx context.Context) ([]protocol.RunSummary, error) {
	runs, err := runlog.Summaries(ctx, s.Farm.Bus)
	slices.Reverse(runs)
	return runs, err
}

// withCounts counts the tasks of those runs that have not finished.
func (s *server) withCounts(ctx context.Context, runs []protocol.RunSummary) error {
	for i, summary := range runs {
		if summary.Finished.IsZero() {
			run, err := s.run(ctx, summary.ID)
			if err != nil {
				return err
			}
			runs[i] = run.RunSummary
		}
	}
	return nil
}
