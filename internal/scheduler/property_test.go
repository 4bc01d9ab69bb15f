package scheduler_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

// model keeps what a coordinator would: each run's log, and the store.
type model struct {
	*scheduler.Scheduler
	t       *rapid.T
	now     time.Time
	keys    int
	runs    []*modelRun
	workers []*protocol.Heartbeat
	store   map[digest.Digest]protocol.AttemptID
	// sent is every assignment there has been, and current those that may still commit.
	sent    []scheduler.Action
	current map[protocol.AttemptID]scheduler.Action
	// These wait until the logs are written.
	unsent         []scheduler.Action
	unacknowledged []*protocol.Report
}

type modelRun struct {
	scheduler.Run
	protocol.RunState
	keys []digest.Digest
	// Of the log, the first written events are stored.
	log     []protocol.Event
	written int
}

func (r *modelRun) record(e protocol.Event) {
	r.log = append(r.log, e)
	r.Apply(e)
}

func (r *modelRun) end() {
	r.record(protocol.Event{Kind: protocol.Finished, Time: epoch, Outcome: &protocol.Outcome{Counts: r.Counts}})
}

func (r *modelRun) open() bool { return r.Finished.IsZero() }

// Whatever happens in whatever order, no key is built twice or before its
// dependencies, no stale attempt commits, no worker is overfilled, each log has
// the start and the end of its attempts, and once the faults stop every run ends.
func TestAnyHistory(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := &model{Scheduler: scheduler.New(policy), t: t, now: epoch, store: map[digest.Digest]protocol.AttemptID{}, current: map[protocol.AttemptID]scheduler.Action{}}
		for i := range rapid.IntRange(1, 3).Draw(t, "workers") {
			capacity := protocol.Capacity{Slots: rapid.IntRange(1, 3).Draw(t, "slots"), Cores: 4, Memory: rapid.Int64Range(1, 8).Draw(t, "memory") * gib}
			m.workers = append(m.workers, &protocol.Heartbeat{Worker: protocol.WorkerID(fmt.Sprint("w", i)), Started: epoch, Presence: protocol.Serving, Capacity: capacity})
		}
		m.wait(0, m.workers)
		m.keys = rapid.SampledFrom([]int{2, 8, 31}).Draw(t, "different keys") // with few, the runs share most builds
		m.submit(t)
		t.Repeat(map[string]func(*rapid.T){
			"submit": m.submit, "report": m.reportAny, "report again": m.reportAny, "cancel": m.cancel, "take over": m.takeOver,
			"write": m.write, "write again": m.write,
			"wait": func(t *rapid.T) {
				m.wait(time.Duration(rapid.IntRange(1, 90).Draw(t, "seconds"))*time.Second, m.workers[rapid.IntRange(0, 1).Draw(t, "silent"):])
			},
			"": func(*rapid.T) { m.settle() },
		})
		m.calm()
	})
}

func (m *model) submit(t *rapid.T) {
	r := &modelRun{Run: scheduler.Run{ID: protocol.RunID(fmt.Sprint(len(m.runs))), Priority: rapid.IntRange(0, 1).Draw(t, "priority")}}
	for i, name := range rapid.SliceOfNDistinct(rapid.IntRange(0, m.keys-1), 1, min(8, m.keys), rapid.ID).Draw(t, "keys") {
		task := scheduler.Task{Last: protocol.Usage{Wall: time.Duration(name) * time.Second, Memory: int64(name%5) * gib}}
		if i > 0 {
			task.After = rapid.SliceOfNDistinct(rapid.IntRange(0, i-1), 0, 2, rapid.ID).Draw(t, "after")
		}
		r.Run.Tasks, r.keys = append(r.Run.Tasks, task), append(r.keys, keyOf(fmt.Sprint(name)))
	}
	m.runs = append(m.runs, r)
	m.Add(m.now, r.Run)
}

func (m *model) cancel(t *rapid.T) {
	if r := rapid.SampledFrom(m.runs).Draw(t, "run"); r.open() {
		m.Cancel(r.ID)
		r.end()
	}
}

func (m *model) write(*rapid.T) {
	for _, r := range m.runs {
		r.written = len(r.log)
	}
	m.sent, m.unsent, m.unacknowledged = append(m.sent, m.unsent...), nil, nil
}

// takeOver follows a coordinator that died in mid-write, further in some logs than in others.
func (m *model) takeOver(t *rapid.T) {
	m.Scheduler, m.unsent = scheduler.New(policy), nil
	clear(m.current)
	for _, r := range m.runs {
		r.written = rapid.IntRange(r.written, len(r.log)).Draw(t, "written")
		r.log, r.RunState = r.log[:r.written], protocol.RunState{}
		for _, e := range r.log {
			r.Apply(e)
		}
		if !r.open() {
			continue
		}
		for i, key := range r.keys {
			before := r.Task(i)
			if r.Run.Tasks[i].Before = before; before != nil && before.State == protocol.Started {
				m.current[before.Attempt] = scheduler.Action{Attempt: before.Attempt, Worker: before.Worker, Key: key}
			}
		}
		m.Add(m.now, r.Run)
	}
	m.wait(0, m.workers)
	m.settle()
	for _, report := range m.unacknowledged {
		m.Finish(m.now, report)
		m.settle()
	}
}

func (m *model) wait(d time.Duration, heard []*protocol.Heartbeat) {
	m.now = m.now.Add(d)
	for _, w := range heard {
		w.Attempts = nil
		for _, a := range m.sent {
			if _, ok := m.current[a.Attempt]; ok && a.Worker == w.Worker {
				w.Attempts = append(w.Attempts, a.Attempt)
			}
		}
		m.Heard(m.now, *w)
	}
	m.Expire(m.now, m.now)
}

func (m *model) reportAny(t *rapid.T) {
	if len(m.sent) == 0 {
		return
	}
	a := m.sent[len(m.sent)-1-rapid.IntRange(0, len(m.sent)-1).Draw(t, "age")]
	var failure *protocol.Failure
	if cause := rapid.SampledFrom([]protocol.Cause{"", protocol.CauseMachine, protocol.CauseMemory, protocol.CauseEbuild}).Draw(t, "cause"); cause != "" {
		failure = &protocol.Failure{Cause: cause}
	}
	m.report(a, failure)
}

func (m *model) report(a scheduler.Action, failure *protocol.Failure) {
	_, current := m.current[a.Attempt]
	report := &protocol.Report{Attempt: a.Attempt, Worker: a.Worker, Failure: failure, Usage: protocol.Usage{Jobs: 2}}
	m.unacknowledged = append(m.unacknowledged, report)
	if taken := m.Finish(m.now, report); taken != current {
		m.t.Fatalf("the report of %s: taken %t, current %t", a.Attempt, taken, current)
	}
}

func (m *model) settle() {
	for actions := m.Advance(m.now); len(actions) > 0; actions = m.Advance(m.now) {
		for _, a := range actions {
			m.act(a)
		}
	}
	if load := m.Load(); load.Running != len(m.current) {
		m.t.Fatalf("%+v, with %d current attempts", load, len(m.current))
	}
}

func (m *model) act(a scheduler.Action) {
	if a.Kind == scheduler.Abort {
		delete(m.current, a.Attempt)
		return
	}
	r := m.runs[slices.IndexFunc(m.runs, func(r *modelRun) bool { return r.ID == a.Task.Run })]
	key := r.keys[a.Task.Task]
	if !r.open() {
		m.t.Fatalf("%+v after the end of its run", a)
	}
	if a.Report != nil {
		delete(m.current, a.Report.Attempt)
	}
	m.checkOrder(r.Task(a.Task.Task), a)
	kind := map[scheduler.ActionKind]protocol.EventKind{
		scheduler.Started: protocol.Started, scheduler.Retrying: protocol.Retrying, scheduler.Built: protocol.Built,
		scheduler.Failed: protocol.Failed, scheduler.Blocked: protocol.Blocked,
	}[a.Kind]
	switch _, stored := m.store[key]; {
	case a.Kind == scheduler.Resolve && stored:
		kind = protocol.Reused
		m.Reuse(a.Task, key)
	case a.Kind == scheduler.Resolve:
		m.Enqueue(a.Task, key)
	case a.Kind == scheduler.Assign:
		m.assigned(r, a)
	case a.Kind == scheduler.Built && stored && m.store[key] != a.Report.Attempt:
		m.t.Fatalf("%s and %s built one key", m.store[key], a.Report.Attempt)
	case a.Kind == scheduler.Built:
		m.store[key] = a.Report.Attempt
	case a.Kind == scheduler.Drained:
		if r.end(); r.Done() != len(r.keys) {
			m.t.Fatalf("the run %s ended with %+v of %d tasks", r.ID, r.Counts, len(r.keys))
		}
	}
	if kind != "" {
		r.record(protocol.Event{Kind: kind, Task: &protocol.TaskInfo{Index: a.Task.Task}, Key: key, Attempt: a.Attempt, Worker: a.Worker})
	}
}

func (m *model) checkOrder(task *protocol.TaskState, a scheduler.Action) {
	running := task != nil && task.State == protocol.Started
	if a.Kind == scheduler.Started && running || a.Report != nil && (!running || a.Report.Attempt != task.Attempt) {
		m.t.Fatalf("%+v with the report %+v follows %+v", a, a.Report, task)
	}
}

func (m *model) assigned(r *modelRun, a scheduler.Action) {
	for _, dep := range r.Run.Tasks[a.Task.Task].After {
		if state := r.Task(dep); state == nil || !state.Succeeded() {
			m.t.Fatalf("%s starts before the task %d is built", a.Attempt, dep)
		}
	}
	if slices.ContainsFunc(m.sent, func(other scheduler.Action) bool { return other.Attempt == a.Attempt }) {
		m.t.Fatalf("two attempts are called %s", a.Attempt)
	}
	free := m.workers[slices.IndexFunc(m.workers, func(w *protocol.Heartbeat) bool { return w.Worker == a.Worker })].Capacity.Slots
	for other := range maps.Values(m.current) {
		if other.Worker == a.Worker {
			free--
		}
		if other.Key == a.Key || free == 0 {
			m.t.Fatalf("%s starts beside %s, with %d slots free", a.Attempt, other.Attempt, free)
		}
	}
	m.unsent, m.current[a.Attempt] = append(m.unsent, a), a
}

// calm lets every build succeed, until every run has ended.
func (m *model) calm() {
	for slices.ContainsFunc(m.runs, (*modelRun).open) {
		m.write(m.t)
		m.wait(2*time.Hour, m.workers)
		if m.settle(); len(m.current) == 0 && m.Load() != (scheduler.Load{}) {
			m.t.Fatalf("the farm is idle with %+v", m.Load())
		}
		m.write(m.t)
		done := len(m.store)
		for _, a := range m.sent {
			m.report(a, nil)
			m.settle()
		}
		if len(m.store) == done && slices.ContainsFunc(m.runs, (*modelRun).open) {
			m.t.Fatal("a run neither builds nor ends")
		}
	}
}
