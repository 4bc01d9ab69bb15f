package scheduler

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

const (
	// lookahead bounds how many builds one dispatch passes over.
	lookahead = 64
	// patience is how long a build waits for a suitable worker before it says so.
	patience = 3 * time.Second
)

// dispatch fills the workers: runs take turns, and each gives its task with the
// longest remaining path.
func (s *Scheduler) dispatch(now time.Time) {
	var passed []*task
	for turns := slices.Clone(s.runs); len(turns) > 0 && len(passed) < lookahead; {
		r := slices.MinFunc(turns, func(a, b *run) int {
			return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.running, b.running))
		})
		t := s.next(r)
		if t == nil {
			turns = slices.DeleteFunc(turns, func(other *run) bool { return other == r })
		} else if w := s.place(t); w != nil {
			s.start(now, t, w)
		} else {
			passed = append(passed, t)
		}
	}
	for _, t := range passed {
		t.lane.queue.add(t)
	}
	for _, w := range s.workers {
		w.reserved = false
	}
}

// next takes the most urgent of a run's tasks for which some worker has a slot.
func (s *Scheduler) next(r *run) *task {
	var best *task
	for _, l := range r.lanes {
		t := l.queue.first()
		if t != nil && (best == nil || byUrgency(t, best) < 0) && slices.ContainsFunc(s.workers, func(w *worker) bool { return w.hasSlot() && w.suits(l) }) {
			best = t
		}
	}
	if best != nil {
		best.lane.queue.dropFirst()
	}
	return best
}

// place picks a worker for a task. If the build must wait for room, it reserves
// a worker, so that smaller builds cannot keep it waiting for ever.
func (s *Scheduler) place(t *task) *worker {
	candidates, memory := s.candidates(t)
	var best, roomiest *worker
	var bestLayers int
	for _, w := range candidates {
		if !w.reserved && (roomiest == nil || roomier(w, roomiest)) {
			roomiest = w
		}
		if !w.hasSlot() || !w.fits(memory) {
			continue
		}
		layers := t.layersOn(w)
		if best == nil || cmp.Or(cmp.Compare(layers, bestLayers), cmp.Compare(best.building(), w.building())) > 0 {
			best, bestLayers = w, layers
		}
	}
	if best == nil && roomiest != nil {
		roomiest.reserved = true
	}
	return best
}

// candidates lists the workers that a task should go to, and the memory to set
// aside. A worker on which it has failed, or one that is smaller than it wants,
// is listed only if there is no better one.
func (s *Scheduler) candidates(t *task) ([]*worker, int64) {
	b := t.build
	list := make([]*worker, 0, len(s.workers))
	for _, w := range s.workers {
		if w.suits(t.lane) {
			list = append(list, w)
		}
	}
	untried := func(w *worker) bool { return !slices.Contains(b.failedOn, w.Worker) }
	if len(b.failedOn) > 0 && slices.ContainsFunc(list, untried) {
		list = slices.DeleteFunc(list, func(w *worker) bool { return !untried(w) })
	}
	var most int64
	for _, w := range list {
		most = max(most, w.Capacity.Memory)
	}
	memory := min(b.memory, most)
	return slices.DeleteFunc(list, func(w *worker) bool { return w.Capacity.Memory < memory }), memory
}

func roomier(a, b *worker) bool {
	_, x := a.free()
	_, y := b.free()
	return x > y
}

func (t *task) layersOn(w *worker) int {
	n := 0
	for _, dep := range t.spec().After {
		if w.layers[t.run.tasks[dep].key] {
			n++
		}
	}
	return n
}

// wake brings back the builds and the workers that have rested long enough after a fault.
func (s *Scheduler) wake(now time.Time) {
	for _, w := range s.workers {
		if !now.Before(w.Recovers) {
			w.Sick, w.Recovers = "", time.Time{}
		}
	}
	s.resting = slices.DeleteFunc(s.resting, func(b *build) bool {
		if now.Before(b.due) {
			return false
		}
		b.requeue()
		return true
	})
}

// complain says, once for each task, when no worker can take a lane's tasks.
func (s *Scheduler) complain(now time.Time, l *lane) {
	if s.served(l) || l.served.IsZero() {
		l.served = now
	}
	if now.Sub(l.served) < patience {
		return
	}
	reason := s.whyUnserved(l)
	for _, t := range l.queue {
		if t.queued() && !t.complained {
			t.complained = true
			s.emit(Action{Kind: Unplaceable, Task: t.ref(), Reason: reason})
		}
	}
}

func (s *Scheduler) served(l *lane) bool {
	return slices.ContainsFunc(s.workers, func(w *worker) bool { return w.suits(l) })
}

func (s *Scheduler) whyUnserved(l *lane) string {
	if len(s.workers) == 0 {
		return "no worker is connected"
	}
	for _, w := range s.workers {
		switch {
		case !w.matches(l):
		case w.Sick != "":
			return "worker " + string(w.Worker) + " could take it, but is sick: " + w.Sick
		default:
			return "worker " + string(w.Worker) + " could take it, but is not serving"
		}
	}
	var needs []string
	if l.arch != "" {
		needs = append(needs, "the architecture "+string(l.arch))
	}
	for _, label := range l.labels {
		needs = append(needs, "the label "+label)
	}
	return "no worker has " + strings.Join(needs, " and ")
}
