package coordinator

import (
	"errors"
	"fmt"
	"slices"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

// maxInline is the largest packed task that goes in a message, where it grows
// by a third.
const maxInline = bus.MaxMessage / 2

// advance carries out the scheduler's actions.
func (l *leader) advance() {
	for _, a := range l.scheduler.Advance(l.now) {
		if a.Kind == scheduler.Abort {
			l.outbox.whenStored(func() { bus.Tell(l.Bus, protocol.Aborts(a.Worker), a.Attempt) })
		} else {
			l.act(l.runs[a.Task.Run], a)
		}
	}
}

func (l *leader) act(r *run, a scheduler.Action) {
	event := func(kind protocol.EventKind) protocol.Event {
		e := protocol.Event{Kind: kind, Task: &r.job.Tasks[a.Task.Task].TaskInfo, Key: a.Key, Attempt: a.Attempt, Worker: a.Worker, Message: a.Reason}
		if report := a.Report; report != nil {
			e.Attempt, e.Worker, e.Failure = report.Attempt, report.Worker, report.Failure
			if report.Usage.Wall > 0 {
				e.Usage = &report.Usage
			}
			if report.Logged {
				e.Log = l.Store.Locate(artifacts.LogKey(report.Attempt))
			}
		}
		return e
	}
	switch a.Kind {
	case scheduler.Resolve:
		l.helpers.Go(func() { l.withTurn(func() { l.resolve(r, a.Task) }) })
	case scheduler.Assign:
		limits := r.Request.Limits
		limits.Throttle = a.Throttle
		l.outbox.whenStored(func() { l.helpers.Go(func() { l.assign(r, a, limits) }) })
	case scheduler.Started:
		l.record(r, event(protocol.Started))
	case scheduler.Unplaceable:
		l.record(r, event(protocol.Unplaceable))
	case scheduler.Retrying:
		l.record(r, event(protocol.Retrying))
	case scheduler.Built:
		l.commit(r, a)
		l.record(r, event(protocol.Built))
	case scheduler.Failed:
		l.discardDamaged(r, a.Report.Failure.Damaged)
		l.record(r, event(protocol.Failed))
	case scheduler.Blocked:
		e := event(protocol.Blocked)
		e.By = r.job.Tasks[a.By].CPV
		l.record(r, e)
	case scheduler.Drained:
		l.publish(r)
	case scheduler.Abort:
	}
}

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

// assign sends a worker its task. If that fails the worker never lists the
// attempt, and the scheduler makes another.
func (l *leader) assign(r *run, a scheduler.Action, limits protocol.Limits) {
	assignment := protocol.Assignment{Attempt: a.Attempt, Limits: limits}
	packed, err := artifacts.Pack(r.job.Assignment(a.Task.Task, r.built))
	if len(packed) <= maxInline {
		assignment.Inline = packed
	} else {
		err = l.patiently(l.ctx, func() (err error) {
			assignment.Stored, err = l.Store.PutBlob(l.ctx, packed)
			return err
		})
	}
	if err == nil {
		err = bus.Post(l.ctx, l.Bus, protocol.Assignments(a.Worker), a.Attempt.String(), assignment, l.Policy.Timeout)
	}
	if err != nil && l.ctx.Err() == nil {
		l.Log.Warn("cannot send a task", "attempt", a.Attempt.String(), "worker", a.Worker, "error", err)
	}
}

func (l *leader) progress(p protocol.Progress) {
	if !protocol.ValidName(string(p.Phase)) {
		return
	}
	for _, ref := range l.scheduler.Tasks(p.Attempt) {
		r := l.runs[ref.Run]
		l.record(r, protocol.Event{Kind: protocol.Entered, Task: &r.job.Tasks[ref.Task].TaskInfo, Phase: p.Phase})
	}
}

// report takes the end of an attempt. The message is acknowledged only when
// what came of it is stored, so a coordinator that dies before that loses nothing.
func (l *leader) report(d bus.Delivery[protocol.Report]) {
	report := &d.Message
	report.Worker = d.Sender
	if report.Package == nil && report.Failure == nil {
		report.Failure = &protocol.Failure{Cause: protocol.CauseMachine, Message: "the worker reported neither a package nor a failure"}
	}
	if l.scheduler.Finish(l.now, report) {
		l.advance() // the build is in committed before any other task asks for it
	} else {
		l.Log.Info("refused the report of an attempt that is not current", "attempt", report.Attempt.String(), "worker", report.Worker)
	}
	l.outbox.whenStored(d.Ack)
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
