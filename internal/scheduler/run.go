package scheduler

import (
	"cmp"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Run is a graph of tasks to carry out.
type Run struct {
	ID       protocol.RunID
	Priority int
	// Arch and Labels are what a worker needs in order to take its tasks.
	Arch   protocol.Arch
	Labels []string
	Tasks  []Task
}

// Task is one node of a Run.
type Task struct {
	// After lists the tasks to wait for. Each comes earlier in the run.
	After []int
	// Last is what the package took last time, or an estimate.
	Last protocol.Usage
	// Arch, if set, takes the place of the run's.
	Arch protocol.Arch
	// Before is the task's state under an earlier coordinator, if it had one.
	Before *protocol.TaskState
}

type taskState uint8

const (
	waiting   taskState = iota // for its dependencies
	resolving                  // for Reuse, Enqueue or Reject
	attached                   // to a build
	succeeded
	unbuilt // failed, or blocked by a failure
)

type run struct {
	Run
	tasks []task
	lanes []*lane
	// open counts the tasks that have not ended, and running the attempts made
	// on this run's turn.
	open, running int
}

type task struct {
	run        *run
	lane       *lane
	index      int
	state      taskState
	unmet      int
	dependents []*task
	// path is the estimated time from the task's start to the end of the run.
	path    time.Duration
	key     digest.Digest
	build   *build
	starts  int
	inQueue bool
	// complained says that Unplaceable was emitted since its last start.
	complained bool
}

func (t *task) ref() protocol.TaskRef { return protocol.TaskRef{Run: t.run.ID, Task: t.index} }
func (t *task) spec() *Task           { return &t.run.Tasks[t.index] }

// Add starts a run, or takes one over from an earlier coordinator.
func (s *Scheduler) Add(now time.Time, spec Run) {
	r := &run{Run: spec, tasks: make([]task, len(spec.Tasks)), open: len(spec.Tasks)}
	for i := range slices.Backward(r.tasks) {
		t := &r.tasks[i]
		t.run, t.index, t.unmet = r, i, len(spec.Tasks[i].After)
		t.lane = r.lane(cmp.Or(spec.Tasks[i].Arch, spec.Arch))
		t.path += spec.Tasks[i].Last.Wall
		for _, j := range spec.Tasks[i].After {
			dep := &r.tasks[j]
			dep.dependents, dep.path = append(dep.dependents, t), max(dep.path, t.path)
		}
	}
	s.runs = append(s.runs, r)
	for i := range r.tasks {
		s.restore(now, &r.tasks[i])
	}
	urgent := make([]*task, len(r.tasks))
	for i := range r.tasks {
		t := &r.tasks[i]
		if before := t.spec().Before; before != nil && before.State == protocol.Failed {
			s.block(t)
		}
		urgent[i] = t
	}
	// Resolving thousands of tasks takes a while, and builds start meanwhile.
	slices.SortFunc(urgent, byUrgency)
	for _, t := range urgent {
		s.release(t)
	}
	s.finishIfDrained(r)
}

// restore puts a task in the state that it had, without announcing it again.
func (s *Scheduler) restore(now time.Time, t *task) {
	before := t.spec().Before
	if before == nil {
		return
	}
	t.key, t.starts = before.Key, before.Starts
	switch {
	case before.Succeeded():
		t.end(succeeded)
		for _, d := range t.dependents {
			d.unmet--
		}
	case before.State == protocol.Failed || before.State == protocol.Blocked:
		t.end(unbuilt)
	case before.State == protocol.Started:
		s.restoreAttempt(now, t)
	}
}

// restoreAttempt puts a task back in its running build. A coordinator that died
// in mid-write may have left the build's runs naming different attempts: one
// that it had given up, and one that it had not sent. Neither may commit.
func (s *Scheduler) restoreAttempt(now time.Time, t *task) {
	before, b := t.spec().Before, s.attach(t)
	switch a := b.attempt; {
	case len(b.tasks) == 1:
		s.begin(now, b, t.run, before.Attempt, s.worker(now, before.Worker))
	case a == nil:
		s.giveUp(t)
	case a.id != before.Attempt || a.worker.Worker != before.Worker:
		s.retire(a)
		for _, sharer := range b.tasks {
			s.giveUp(sharer)
		}
	}
}

// giveUp ends the attempt that a task had under an earlier coordinator.
func (s *Scheduler) giveUp(t *task) {
	before := t.spec().Before
	s.emit(Action{Kind: Retrying, Task: t.ref(), Report: &protocol.Report{Attempt: before.Attempt, Worker: before.Worker, Failure: &protocol.Failure{
		Cause: protocol.CauseLost, Message: "the coordinator stopped before it had recorded this attempt",
	}}})
	t.build.requeue()
}

func (t *task) end(state taskState) {
	t.state, t.build = state, nil
	t.run.open--
}

func (s *Scheduler) release(t *task) {
	if t.state == waiting && t.unmet == 0 {
		t.state = resolving
		s.emit(Action{Kind: Resolve, Task: t.ref()})
	}
}

func (s *Scheduler) succeed(t *task) {
	t.end(succeeded)
	for _, d := range t.dependents {
		d.unmet--
		s.release(d)
	}
	s.finishIfDrained(t.run)
}

func (s *Scheduler) fail(t *task, report *protocol.Report) {
	t.end(unbuilt)
	s.emit(Action{Kind: Failed, Task: t.ref(), Report: report})
	s.block(t)
	s.finishIfDrained(t.run)
}

// block ends all that needs the failed task, to any depth.
func (s *Scheduler) block(failed *task) {
	seen := map[*task]bool{}
	for todo := slices.Clone(failed.dependents); len(todo) > 0; todo = todo[1:] {
		t := todo[0]
		if seen[t] {
			continue
		}
		seen[t] = true
		if t.state == waiting {
			t.end(unbuilt)
			s.emit(Action{Kind: Blocked, Task: t.ref(), By: failed.index})
		}
		todo = append(todo, t.dependents...)
	}
}

func (s *Scheduler) finishIfDrained(r *run) {
	if r.open == 0 {
		s.forget(r)
		s.emit(Action{Kind: Drained, Task: protocol.TaskRef{Run: r.ID}})
	}
}

func (s *Scheduler) forget(r *run) {
	s.runs = slices.DeleteFunc(s.runs, func(other *run) bool { return other == r })
}

func (s *Scheduler) run(id protocol.RunID) *run {
	if i := slices.IndexFunc(s.runs, func(r *run) bool { return r.ID == id }); i >= 0 {
		return s.runs[i]
	}
	return nil
}

// unresolved finds a task that awaits the answer to a Resolve action. There is
// none if its run was cancelled meanwhile.
func (s *Scheduler) unresolved(ref protocol.TaskRef) *task {
	if r := s.run(ref.Run); r != nil && r.tasks[ref.Task].state == resolving {
		return &r.tasks[ref.Task]
	}
	return nil
}

// Reuse answers Resolve: the store already has a build of this key.
func (s *Scheduler) Reuse(ref protocol.TaskRef, key digest.Digest) {
	if t := s.unresolved(ref); t != nil {
		t.key = key
		s.succeed(t)
	}
}

// Enqueue answers Resolve: the key must be built.
func (s *Scheduler) Enqueue(ref protocol.TaskRef, key digest.Digest) {
	t := s.unresolved(ref)
	if t == nil {
		return
	}
	t.key = key
	switch b := s.attach(t); b.state {
	case running:
		s.announce(t, b.attempt)
	case queued:
		t.lane.queue.add(t)
	case resting:
	}
}

// Reject answers Resolve: the task cannot be built at all.
func (s *Scheduler) Reject(ref protocol.TaskRef, failure *protocol.Failure) {
	if t := s.unresolved(ref); t != nil {
		s.fail(t, &protocol.Report{Failure: failure})
	}
}

// Cancel forgets a run, and stops those of its builds that no other run wants.
func (s *Scheduler) Cancel(id protocol.RunID) {
	r := s.run(id)
	if r == nil {
		return
	}
	s.forget(r)
	for i := range r.tasks {
		if t := &r.tasks[i]; t.state == attached {
			s.detach(t)
		}
	}
}
