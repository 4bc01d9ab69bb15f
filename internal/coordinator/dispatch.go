package coordinator

import (
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

// maxInline is the largest packed task that goes in a message, where it grows
// by a third.
const maxInline = bus.MaxMessage / 2

// step does one piece of the loop's work and all that the scheduler makes of it,
// so that the next piece finds the runs and the scheduler in agreement.
func (l *leader) step(work func()) {
	work()
	l.carryOut(l.scheduler.Actions())
}

func (l *leader) carryOut(actions []scheduler.Action) {
	for _, a := range actions {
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
			e.Attempt, e.Worker, e.Failure, e.Notices = report.Attempt, report.Worker, report.Failure, report.Notices
			if report.Usage.Wall > 0 {
				e.Usage = &report.Usage
			}
			if report.Logged {
				e.Log = l.Store.Locate(artifacts.LogKey(report.Attempt))
			}
			l.locateFiles(report)
		}
		return e
	}
	switch a.Kind {
	case scheduler.Resolve:
		l.helpers.Go(func() { l.withTurn(func() { l.resolve(r, a.Task) }) })
	case scheduler.Assign:
		request := r.Request
		l.outbox.whenStored(func() { l.helpers.Go(func() { l.assign(r, a, request) }) })
	case scheduler.Started:
		l.record(r, event(protocol.Started))
	case scheduler.Unplaceable:
		l.record(r, event(protocol.Unplaceable))
	case scheduler.Retrying:
		l.Log.Info("trying a build again", "attempt", a.Report.Attempt.String(), "worker", a.Report.Worker, "cause", a.Report.Failure.Cause)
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
		l.drained(r)
	case scheduler.Abort:
	}
}

// assign sends a worker its task. If that fails the worker never lists the
// attempt, and the scheduler makes another.
func (l *leader) assign(r *run, a scheduler.Action, request protocol.Request) {
	assignment, task := protocol.Assignment{Attempt: a.Attempt, Limits: request.Limits}, r.job.Assignment(a.Task.Task, r.built)
	assignment.Limits.Throttle, task.CompilerCache = a.Throttle, r.job.Tasks[a.Task.Task].CompilerCache(request)
	packed, err := artifacts.Pack(task)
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
	if p.Phase == protocol.PhaseUpload {
		l.scheduler.Uploading(p.Attempt)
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
	report.Trim()
	l.advise(report, func() { l.takeReport(report, d.Ack) })
}

func (l *leader) takeReport(report *protocol.Report, acknowledge func()) {
	if !l.scheduler.Finish(l.now, report) {
		l.Log.Info("refused the report of an attempt that is not current", "attempt", report.Attempt.String(), "worker", report.Worker)
	}
	l.outbox.whenStored(acknowledge)
}
