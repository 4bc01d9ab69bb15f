package coordinator

import (
	"errors"
	"fmt"
	"slices"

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
	key := job.Key(r.job.Inputs(ref.Task, r.built))
	build, err := l.lookUp(r, task, key)
	l.during(r, func() {
		if build == nil {
			build = l.committed[key]
		}
		switch {
		case err != nil:
			l.scheduler.Reject(ref, &protocol.Failure{Cause: protocol.CauseMachine, Message: clip(err.Error())})
		case build != nil:
			r.built[ref.Task] = &build.Package
			l.record(r, protocol.Event{Kind: protocol.Reused, Task: &task.TaskInfo, Key: key})
			l.scheduler.Reuse(ref, key)
		default:
			l.record(r, protocol.Event{Kind: protocol.Queued, Task: &task.TaskInfo, Key: key})
			l.scheduler.Enqueue(ref, key)
		}
	})
}

// lookUp finds the stored build of a key. If there is none, it supplies the task.
func (l *leader) lookUp(r *run, task *job.Task, key digest.Digest) (build *artifacts.Build, err error) {
	err = l.patiently(r.ctx, func() (err error) {
		build, err = l.Store.Build(r.ctx, key)
		if errors.Is(err, artifacts.ErrUnreadable) {
			warning := fmt.Sprintf("%v; building %s again", err, task.CPV)
			l.during(r, func() { l.record(r, protocol.Event{Kind: protocol.Warning, Message: warning}) })
			err = l.Store.Discard(r.ctx, key)
		}
		if err != nil || build != nil {
			return err
		}
		return l.Planner.Supply(r.ctx, r.target, task)
	})
	return build, err
}

func (l *leader) commit(r *run, a scheduler.Action) {
	task, report := &r.job.Tasks[a.Task.Task], a.Report
	report.Package.CPV = task.CPV
	r.built[task.Index] = report.Package
	if known := l.committed[a.Key]; known != nil && known.Attempt == report.Attempt {
		return // for another run that shares the build
	}
	build := artifacts.Build{Package: *report.Package, Attempt: report.Attempt, Worker: report.Worker, Finished: l.now.UTC(), Usage: report.Usage}
	l.committed[a.Key] = &artifacts.Build{Package: build.Package, Attempt: build.Attempt}
	build.Inputs = r.job.Inputs(task.Index, r.built)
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
	discard := func() error { return l.Store.DiscardBase(l.ctx, r.job.Base) }
	if i >= 0 {
		key := r.Task(i).Key
		delete(l.committed, key)
		discard = func() error { return l.Store.Discard(l.ctx, key) }
	}
	l.outbox.repairs = append(l.outbox.repairs, discard)
}
