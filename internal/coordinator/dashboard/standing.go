package dashboard

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/runview"
	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// grace is how late a night may start before its target counts as overdue.
const grace = 5 * time.Minute

// verdict answers whether a target is current.
type verdict string

const (
	current  verdict = "current"
	failing  verdict = "failing"
	overdue  verdict = "overdue"
	byHand   verdict = "changed"
	building verdict = "building"
	empty    verdict = "empty"
)

// standing is how a target is doing.
type standing struct {
	Name        protocol.TargetName
	Verdict     verdict
	Generations []binhost.Summary
	// Night is its last night, or the retry of that, and Later a run by hand since then.
	// Trials, cancelled runs and misspelt requests say nothing of a target.
	Night, Later *runview.Run
	Report       *night.Report
	Busy         bool
	Next         time.Time
	// Problem is why its generations cannot be read.
	Problem string
}

// Published is the current generation, or nil.
func (t standing) Published() *binhost.Summary {
	if len(t.Generations) == 0 {
		return nil
	}
	return &t.Generations[len(t.Generations)-1]
}

// Judged lists the runs that the verdict rests on.
func (t standing) Judged() []*runview.Run {
	return slices.DeleteFunc([]*runview.Run{t.Night, t.Later}, func(r *runview.Run) bool { return r == nil })
}

// targets lists the coordinator's targets, and then the store's others.
func (s *server) targets(ctx context.Context) ([]night.Target, error) {
	names, err := binhost.Targets(ctx, s.Farm.Store)
	all := slices.Clone(s.Targets)
	for _, name := range names {
		if !slices.ContainsFunc(all, func(t night.Target) bool { return t.Name == name }) {
			all = append(all, night.Target{Name: name})
		}
	}
	return all, err
}

// standings also gives the list of runs.
func (s *server) standings(ctx context.Context) (list []standing, runs []protocol.RunSummary, err error) {
	targets, err := s.targets(ctx)
	if err != nil {
		return nil, nil, err
	}
	if runs, err = s.summaries(ctx); err != nil {
		return nil, nil, err
	}
	for _, target := range targets {
		t, err := s.standing(ctx, target, runs)
		if err != nil {
			return nil, nil, err
		}
		list = append(list, t)
	}
	return list, runs, nil
}

// decisive picks a target's runs from all, which has the newest first.
func decisive(target protocol.TargetName, all []protocol.RunSummary) (lastNight, later protocol.RunID, started time.Time, busy bool) {
	for _, run := range slices.Backward(all) {
		if run.Request.Target != target || run.Request.Trial {
			continue
		}
		if run.Request.Night {
			started = run.Accepted
		}
		switch {
		case run.Finished.IsZero():
			busy = true
		case run.Status == protocol.RunCancelled, !run.Request.Night && run.Job.IsZero():
		case run.Request.Night, lastNight != "" && run.Request.RetryOf == lastNight:
			lastNight, later = run.ID, ""
		default:
			later = run.ID
		}
	}
	return lastNight, later, started, busy
}

func (s *server) standing(ctx context.Context, target night.Target, runs []protocol.RunSummary) (t standing, err error) {
	lastNight, later, started, busy := decisive(target.Name, runs)
	t = standing{Name: target.Name, Busy: busy}
	if !started.IsZero() {
		t.Next = target.Next(started)
	}
	if t.Generations, err = s.binhost(t.Name).Generations(ctx); err != nil {
		t.Problem = err.Error()
	}
	if lastNight != "" {
		if t.Night, err = s.run(ctx, lastNight); err != nil {
			return t, err
		}
		t.Report = s.report(ctx, t.Night)
	}
	if later != "" {
		if t.Later, err = s.run(ctx, later); err != nil {
			return t, err
		}
	}
	t.Verdict = t.judge(time.Now())
	return t, nil
}

// report is nil for a retry, and for the few seconds until a night's report is made.
func (s *server) report(ctx context.Context, run *runview.Run) *night.Report {
	report, _ := s.nights.get(ctx, run.ID, func(ctx context.Context) (*night.Report, error) {
		report, err := night.Stored(ctx, s.Farm.Store, run.Request.Target, run.ID)
		if report == nil {
			return nil, errors.Join(err, protocol.ErrNotFound)
		}
		return report, nil
	})
	return report
}

func (t standing) judge(now time.Time) verdict {
	failed := func(r *runview.Run) bool { return r.Status == protocol.RunFailed || len(r.Unmet) > 0 }
	switch published := t.Published(); {
	case t.Problem != "" || slices.ContainsFunc(t.Judged(), failed):
		return failing
	case t.Busy:
		return building
	case !t.Next.IsZero() && now.Sub(t.Next) > grace:
		return overdue
	case published == nil:
		return empty
	case published.Run == "" && slices.ContainsFunc(t.Judged(), func(r *runview.Run) bool { return r.Finished.Before(published.Time) }):
		return byHand
	}
	return current
}
