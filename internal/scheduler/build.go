package scheduler

import (
	"slices"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type buildState uint8

const (
	queued  buildState = iota
	running            // as attempt
	resting            // after a fault, until due
)

// maxDoublings bounds Policy.Backoff, Policy.Quarantine and the throttle.
const maxDoublings = 6

type build struct {
	key     digest.Digest
	state   buildState
	tasks   []*task
	attempt *attempt
	due     time.Time
	// What an attempt is expected to take.
	cores  float64
	memory int64

	throttle int
	faults   int
	failedOn []protocol.WorkerID
}

type attempt struct {
	id       protocol.AttemptID
	build    *build
	worker   *worker
	turn     *run // whose share of the farm it uses
	lastSeen time.Time
	cores    float64
	memory   int64
	// crowded says that it has shared its worker, and so its worker's memory.
	crowded bool
	// uploading says that its container has ended.
	uploading bool
}

// attach joins a task to the build of its key, which it makes if need be.
func (s *Scheduler) attach(t *task) *build {
	b := s.builds[t.key]
	if b == nil {
		last := t.spec().Last
		b = &build{key: t.key, memory: last.Memory}
		if last.Wall > 0 {
			b.cores = last.CPU.Seconds() / last.Wall.Seconds()
		}
		s.builds[t.key] = b
	}
	t.state, t.build, b.tasks = attached, b, append(b.tasks, t)
	return b
}

func (s *Scheduler) detach(t *task) {
	b := t.build
	t.end(unbuilt)
	if b.tasks = slices.DeleteFunc(b.tasks, func(other *task) bool { return other == t }); len(b.tasks) > 0 {
		return
	}
	delete(s.builds, b.key)
	if a := b.attempt; a != nil {
		s.emit(Action{Kind: Abort, Attempt: a.id, Worker: a.worker.Worker})
		s.retire(a)
	}
}

// start makes the next attempt at t's build, on the turn of t's run.
func (s *Scheduler) start(now time.Time, t *task, w *worker) {
	b := t.build
	a := s.begin(now, b, t.run, protocol.AttemptID{TaskRef: t.ref(), Number: t.starts + 1}, w)
	for _, sharer := range b.tasks {
		s.announce(sharer, a)
	}
	for _, dep := range t.spec().After {
		w.remember(t.run.tasks[dep].key)
	}
	s.emit(Action{Kind: Assign, Task: t.ref(), Key: b.key, Attempt: a.id, Worker: w.Worker, Throttle: b.throttle})
}

func (s *Scheduler) announce(t *task, a *attempt) {
	t.starts++
	t.complained = false
	s.emit(Action{Kind: Started, Task: t.ref(), Key: t.key, Attempt: a.id, Worker: a.worker.Worker})
}

func (s *Scheduler) begin(now time.Time, b *build, turn *run, id protocol.AttemptID, w *worker) *attempt {
	a := &attempt{id: id, build: b, worker: w, turn: turn, lastSeen: now, cores: b.cores, memory: b.memory}
	b.state, b.attempt, s.attempts[id] = running, a, a
	if i := slices.IndexFunc(w.attempts, func(other *attempt) bool { return !other.uploading }); i >= 0 {
		w.attempts[i].crowded, a.crowded = true, true // those between were marked as they began
	}
	w.attempts = append(w.attempts, a)
	turn.running++
	return a
}

// retire frees what an attempt held. From then on it cannot commit.
func (s *Scheduler) retire(a *attempt) {
	delete(s.attempts, a.id)
	a.worker.attempts = slices.DeleteFunc(a.worker.attempts, func(other *attempt) bool { return other == a })
	a.build.attempt = nil
	a.turn.running--
}

// Tasks lists the tasks that a current attempt serves; a stale one has none.
func (s *Scheduler) Tasks(id protocol.AttemptID) []protocol.TaskRef {
	var refs []protocol.TaskRef
	if a := s.attempts[id]; a != nil {
		for _, t := range a.build.tasks {
			refs = append(refs, t.ref())
		}
	}
	return refs
}

// Uploading frees the slot, cores and memory of an attempt that has only its
// upload left. It stays current until it ends.
func (s *Scheduler) Uploading(id protocol.AttemptID) {
	if a := s.attempts[id]; a != nil {
		a.uploading, a.cores, a.memory = true, 0, 0
	}
}

// Finish ends an attempt. It reports false, and changes nothing, if the attempt
// has ended or was given away.
func (s *Scheduler) Finish(now time.Time, report *protocol.Report) bool {
	a := s.attempts[report.Attempt]
	if a == nil || a.worker.Worker != report.Worker {
		return false
	}
	b := a.build
	s.retire(a)
	a.worker.judge(now, report.Failure, s.policy)
	if report.Failure != nil && s.worthRetrying(now, a, report) {
		for _, t := range b.tasks {
			s.emit(Action{Kind: Retrying, Task: t.ref(), Report: report})
		}
		if b.due.After(now) {
			b.state, s.resting = resting, append(s.resting, b)
		} else {
			b.requeue()
		}
		return true
	}
	delete(s.builds, b.key)
	for _, t := range b.tasks {
		if report.Failure != nil {
			s.fail(t, report)
			continue
		}
		a.worker.remember(b.key)
		s.emit(Action{Kind: Built, Task: t.ref(), Key: b.key, Report: report})
		s.succeed(t)
	}
	return true
}

// worthRetrying decides on a failed attempt, and sets the terms of the next.
func (s *Scheduler) worthRetrying(now time.Time, a *attempt, report *protocol.Report) bool {
	b := a.build
	b.due = now
	switch report.Failure.Cause {
	case protocol.CauseMemory:
		most := s.mostMemory(b.tasks[0].lane)
		if hadAll := a.memory >= most || !a.crowded && a.worker.Capacity.Memory >= most; !hadAll {
			b.memory = min(most, max(2*a.memory, 2*report.Usage.Memory, most/4))
			return true
		}
		b.memory = max(b.memory, most)
		b.throttle++
		return report.Usage.Jobs > 1 && b.throttle <= maxDoublings
	case protocol.CauseMachine:
		b.failedOn = append(b.failedOn, report.Worker)
		b.due = now.Add(s.policy.Backoff << min(b.faults, maxDoublings))
		fallthrough
	case protocol.CauseLost:
		b.faults++
		return b.faults < s.policy.MaxFaults
	default:
		return false
	}
}

func (b *build) requeue() {
	b.state = queued
	for _, t := range b.tasks {
		t.lane.queue.add(t)
	}
}
