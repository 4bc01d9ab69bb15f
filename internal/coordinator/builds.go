package coordinator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

// resolve works out, outside the loop, whether a ready task needs building.
func (l *leader) resolve(r *run, ref protocol.TaskRef) {
	task := &r.job.Tasks[ref.Task]
	if task.Problem != nil {
		l.during(r, func() { l.scheduler.Reject(ref, task.Problem) })
		return
	}
	d, err := l.decide(r, task)
	l.during(r, func() {
		switch build := cmp.Or(d.Build, l.committed[d.Key]); {
		case err != nil:
			l.scheduler.Reject(ref, &protocol.Failure{Cause: protocol.CauseMachine, Message: clip(err.Error())})
		case build != nil:
			r.built[ref.Task] = &build.Package
			l.record(r, protocol.Event{Kind: protocol.Reused, Task: &task.TaskInfo, Key: d.Key})
			l.scheduler.Reuse(ref, d.Key)
		default:
			l.record(r, protocol.Event{Kind: protocol.Queued, Task: &task.TaskInfo, Key: d.Key, Message: strings.Join(d.Reasons, "\n")})
			l.scheduler.Enqueue(ref, d.Key)
		}
	})
}

// decide applies the rebuild policy, and supplies a task that is to be built.
func (l *leader) decide(r *run, task *job.Task) (d job.Decision, err error) {
	find := func(ctx context.Context, key digest.Digest) (*artifacts.Build, error) {
		build, err := l.Store.Build(ctx, key)
		if errors.Is(err, artifacts.ErrUnreadable) {
			warning := fmt.Sprintf("%v; building %s again", err, task.CPV)
			l.during(r, func() { l.record(r, protocol.Event{Kind: protocol.Warning, Message: warning}) })
			err = l.Store.Discard(ctx, key)
		}
		return build, err
	}
	err = l.patiently(r.ctx, func() (err error) {
		if d, err = r.job.Decide(r.ctx, task.Index, r.built, find); err != nil || d.Build != nil {
			return err
		}
		return l.Planner.Supply(r.ctx, r.target, task)
	})
	return d, err
}

// drained ends a run whose tasks have all ended: it enters their builds in the
// target's ledger, and publishes them.
func (l *leader) drained(r *run) {
	if r.Request.Trial {
		outcome := protocol.Outcome{Status: protocol.RunSucceeded}
		if r.Failed > 0 {
			outcome.Status = protocol.RunFailed
		}
		l.finish(r, outcome)
		return
	}
	r.publishing = true
	var builds []artifacts.LastBuild
	for _, t := range r.Tasks() {
		if t.Succeeded() {
			builds = append(builds, r.job.Tasks[t.Index].InLedger(t.Key))
		}
	}
	enter := func() {
		err := l.patiently(r.ctx, func() error { return l.Store.Enter(r.ctx, r.target, builds) })
		l.during(r, func() {
			if err != nil {
				l.record(r, protocol.Event{Kind: protocol.Warning, Message: "the next run may rebuild more than it must: " + err.Error()})
			}
			l.publish(r)
		})
	}
	l.outbox.whenStored(func() { l.helpers.Go(enter) })
}

func (l *leader) commit(r *run, a scheduler.Action) {
	task, report := &r.job.Tasks[a.Task.Task], a.Report
	report.Package.CPV = task.CPV
	r.built[task.Index] = report.Package
	if known := l.committed[a.Key]; known != nil && known.Attempt == report.Attempt {
		return // for another run that shares the build
	}
	build := artifacts.Build{Package: *report.Package, Attempt: report.Attempt, Worker: report.Worker, Finished: l.now.UTC(), Usage: report.Usage, Offers: report.Offers}
	l.committed[a.Key] = &artifacts.Build{Package: build.Package, Attempt: build.Attempt}
	build.Inputs, build.Linked = r.job.Inputs(task.Index, r.built), r.job.Linked(task.Index, r.built)
	if reason := r.Task(task.Index).Reason; reason != "" {
		build.Reasons = strings.Split(reason, "\n")
	}
	l.outbox.commit(a.Key, &build)
	save := l.history.note(r.target, task, report.Usage)
	l.outbox.whenStored(func() { l.helpers.Go(func() { save(l.ctx) }) })
}

// discardDamaged forgets whatever is kept in a damaged blob, so that the next
// run builds or uploads it again.
func (l *leader) discardDamaged(r *run, blob digest.Digest) {
	if blob.IsZero() {
		return
	}
	i := slices.IndexFunc(r.built, func(p *protocol.Package) bool { return p != nil && (p.Image == blob || p.Metadata == blob) })
	discard := func() error { // it is the archive of a base, and they are cheap to upload again
		return errors.Join(l.Store.DiscardBase(l.ctx, r.job.Base), l.Store.DiscardBase(l.ctx, r.job.NativeBase))
	}
	if i >= 0 {
		key := r.Task(i).Key
		delete(l.committed, key)
		discard = func() error { return l.Store.Discard(l.ctx, key) }
	}
	l.outbox.repairs = append(l.outbox.repairs, discard)
}
