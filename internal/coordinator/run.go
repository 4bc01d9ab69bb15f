package coordinator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

// run is an unfinished run. Only the loop changes it.
type run struct {
	protocol.RunState
	// ctx ends the work that goes on for the run outside the loop.
	ctx  context.Context
	stop context.CancelFunc
	// These never change once set, so they may be read outside the loop.
	target protocol.TargetName
	job    *job.Job
	// An element of built is set once, before any dependent is resolved, so
	// other goroutines may read the dependencies of a task that they are given.
	built job.Built
	// awaitClaim waits until the run may use the store.
	awaitClaim func() error
	// publishing says that it is too late to cancel.
	publishing bool
}

func (l *leader) open(state protocol.RunState) *run {
	r := &run{RunState: state, target: state.Request.Target}
	r.ctx, r.stop = context.WithCancel(l.ctx)
	r.awaitClaim = l.claimStore(r)
	l.runs[r.ID] = r
	return r
}

// during has the loop run f, unless the run has ended by then.
func (l *leader) during(r *run, f func()) {
	l.do(func() {
		if r.ctx.Err() == nil {
			f()
		}
	})
}

// record adds an event to a run.
func (l *leader) record(r *run, e protocol.Event) {
	e.Run, e.Time, e.Message = r.ID, l.now.UTC(), clip(e.Message)
	if e.Failure != nil {
		e.Failure = e.Failure.Trimmed()
	}
	r.Apply(e)
	if e.Task == nil {
		l.known[r.ID] = r.RunSummary
	}
	l.outbox.events, l.outbox.targets = append(l.outbox.events, e), append(l.outbox.targets, r.target)
}

func clip(text string) string { return protocol.Clip(text, protocol.MaxText) }

func (l *leader) submit(request protocol.Request) (protocol.RunID, error) {
	if _, again := l.known[request.ID]; again {
		return request.ID, nil
	}
	if err := l.complete(&request); err != nil {
		return "", &protocol.Refusal{Reason: err.Error()}
	}
	r := l.open(protocol.RunState{RunSummary: protocol.RunSummary{ID: request.ID, Request: request}})
	l.record(r, protocol.Event{Kind: protocol.Accepted, Request: &request})
	l.Log.Info("accepted a run", "run", r.ID, "target", request.Target)
	l.plan(r)
	return r.ID, nil
}

// complete checks a request, and gives a retry the terms of the run before.
func (l *leader) complete(request *protocol.Request) error {
	if !request.ID.Valid() {
		return fmt.Errorf("a run's ID is %s", protocol.NameRule)
	}
	if request.RetryOf != "" {
		earlier, ok := l.known[request.RetryOf]
		if !ok {
			return fmt.Errorf("there is no run %q", request.RetryOf)
		}
		if earlier.Finished.IsZero() {
			return fmt.Errorf("the run %s has not finished", earlier.ID)
		}
		if earlier.Request.Night && earlier.Job.IsZero() {
			return fmt.Errorf("the night %s made no plan to carry out again: start a new night", earlier.ID)
		}
		earlier.Request.ID, earlier.Request.RetryOf = request.ID, earlier.ID
		*request = earlier.Request
		request.Night, request.Due = false, time.Time{}
	}
	if len(request.Atoms) == 0 && !request.All && !request.Night && request.Job.IsZero() && l.known[request.RetryOf].Job.IsZero() {
		return errors.New("the request names no atom and no set")
	}
	if !request.Job.IsZero() && !request.Trial {
		return errors.New("a job that a client has planned can only be a trial")
	}
	if request.Limits.Total < 0 || request.Limits.Silent < 0 {
		return errors.New("a time-out cannot be negative")
	}
	for _, other := range l.runs {
		if request.Night && other.Request.Night && other.target == request.Target {
			return fmt.Errorf("the night %s of the target %s has not finished", other.ID, other.target)
		}
	}
	return l.Planner.Check(request.Target)
}

// plan makes and stores the run's job outside the loop, and then starts it.
func (l *leader) plan(r *run) {
	request, earlier := r.Request, cmp.Or(l.known[r.Request.RetryOf].Job, r.Request.Job)
	l.helpers.Go(func() {
		j, stored, err := l.makeJob(r, request, earlier)
		l.during(r, func() {
			if err != nil {
				l.finish(r, protocol.Outcome{Status: protocol.RunFailed, Error: err.Error()})
				return
			}
			l.record(r, protocol.Event{Kind: protocol.Planned, Job: stored, Total: len(j.Tasks)})
			l.start(r, j, make(job.Built, len(j.Tasks)))
		})
	})
}

// makeJob plans a request, unless it repeats an earlier job.
func (l *leader) makeJob(r *run, request protocol.Request, earlier digest.Digest) (j *job.Job, stored digest.Digest, err error) {
	if err := r.awaitClaim(); err != nil {
		return nil, stored, err
	}
	if !earlier.IsZero() {
		j, err = l.loadJob(r.ctx, earlier)
		return j, earlier, err
	}
	j, err = l.Planner.Plan(r.ctx, request, func(text string) {
		l.during(r, func() { l.record(r, protocol.Event{Kind: protocol.Warning, Message: text}) })
	})
	if err != nil {
		return nil, stored, err
	}
	err = l.patiently(r.ctx, func() (err error) {
		stored, err = artifacts.PutDocument(r.ctx, l.Store, j)
		return err
	})
	return j, stored, err
}

func (l *leader) loadJob(ctx context.Context, stored digest.Digest) (j *job.Job, err error) {
	err = l.patiently(ctx, func() (err error) {
		j, err = artifacts.GetDocument[*job.Job](ctx, l.Store, stored)
		return err
	})
	return j, err
}

// patiently repeats a use of the store while the store is away.
func (l *leader) patiently(ctx context.Context, use func() error) error {
	return retry.For(ctx, l.Patience, func() error {
		err := use()
		if damaged(err) {
			return retry.Final(err)
		}
		return err
	})
}

func damaged(err error) bool {
	_, corrupt := errors.AsType[*artifacts.CorruptError](err)
	return corrupt || errors.Is(err, artifacts.ErrUnreadable)
}

func (l *leader) start(r *run, j *job.Job, built job.Built) {
	r.job, r.built = j, built
	spec := scheduler.Run{ID: r.ID, Priority: r.Request.Priority, Arch: j.Arch, Labels: r.Request.Labels, Tasks: make([]scheduler.Task, len(j.Tasks))}
	for i := range j.Tasks {
		spec.Tasks[i] = scheduler.Task{After: j.Tasks[i].After, Arch: j.Tasks[i].Arch, Last: l.history.estimate(r.target, &j.Tasks[i]), Before: r.Task(i)}
	}
	l.scheduler.Add(l.now, spec)
}

func (l *leader) cancel(id protocol.RunID) (protocol.RunSummary, error) {
	if _, ok := l.known[id]; !ok {
		return protocol.RunSummary{}, &protocol.Refusal{Reason: fmt.Sprintf("there is no run %q", id)}
	}
	if r := l.runs[id]; r != nil && !r.publishing {
		l.scheduler.Cancel(id)
		l.finish(r, protocol.Outcome{Status: protocol.RunCancelled})
	}
	return l.known[id], nil
}

func (l *leader) finish(r *run, outcome protocol.Outcome) {
	outcome.Counts, outcome.Error = r.Counts, clip(outcome.Error)
	l.record(r, protocol.Event{Kind: protocol.Finished, Outcome: &outcome})
	l.Log.Info("finished a run", "run", r.ID, "status", outcome.Status, "built", outcome.Built, "failed", outcome.Failed, "published", outcome.Published)
	r.stop()
	if delete(l.runs, r.ID); len(l.runs) == 0 {
		l.outbox.whenStored(func() { go l.do(l.forgetCommitted) })
	}
}

func (l *leader) forgetCommitted() {
	if len(l.runs) == 0 {
		clear(l.committed)
	}
}
