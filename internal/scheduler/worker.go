package scheduler

import (
	"cmp"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	// sickAfter faults in a row put a worker in quarantine.
	sickAfter = 3
	// maxRemembered bounds what is known of one worker's cache.
	maxRemembered = 20_000
)

type worker struct {
	protocol.WorkerStatus
	attempts []*attempt
	faults   int // in a row
	// layers holds the keys of the packages that it has built or built on.
	layers map[digest.Digest]bool
	// reserved keeps it, for one dispatch, for a build that does not fit yet.
	reserved bool
}

// worker finds a worker, or adds one that has no capacity until it is heard.
func (s *Scheduler) worker(now time.Time, id protocol.WorkerID) *worker {
	i, found := slices.BinarySearchFunc(s.workers, id, func(w *worker, id protocol.WorkerID) int { return cmp.Compare(w.Worker, id) })
	if !found {
		w := &worker{layers: map[digest.Digest]bool{}}
		w.Worker, w.LastSeen = id, now
		s.workers = slices.Insert(s.workers, i, w)
	}
	return s.workers[i]
}

// Heard takes a worker's heartbeat.
func (s *Scheduler) Heard(now time.Time, beat protocol.Heartbeat) {
	w := s.worker(now, beat.Worker)
	restarted := !w.Started.IsZero() && !w.Started.Equal(beat.Started)
	w.Heartbeat, w.LastSeen = beat, now
	for _, id := range beat.Attempts {
		if a := s.attempts[id]; a != nil && a.worker == w {
			a.lastSeen = now
		} else {
			s.emit(Action{Kind: Abort, Attempt: id, Worker: w.Worker})
		}
	}
	// A new process may yet find an assignment in its queue, so what the old one
	// held is not given up at once.
	if restarted || beat.Presence == protocol.Gone {
		for _, a := range w.attempts {
			if soon := now.Add(-s.policy.Timeout * 9 / 10); a.lastSeen.After(soon) && !slices.Contains(beat.Attempts, a.id) {
				a.lastSeen = soon
			}
		}
	}
}

// Excuse restarts every time-out. It is for when the owner itself was stalled
// or cut off, and so could not have heard anyone.
func (s *Scheduler) Excuse(now time.Time) {
	for _, w := range s.workers {
		w.LastSeen = now
		for _, a := range w.attempts {
			a.lastSeen = now
		}
	}
}

// Expire gives up on the workers and attempts that had been silent for too long
// at asOf. The owner must have passed on every report that was made before then,
// so that finished work is not taken for lost.
func (s *Scheduler) Expire(now, asOf time.Time) {
	cutoff := asOf.Add(-s.policy.Timeout)
	for _, w := range s.workers {
		for _, a := range slices.Clone(w.attempts) {
			if a.lastSeen.Before(cutoff) {
				s.Finish(now, &protocol.Report{Attempt: a.id, Worker: w.Worker, Failure: &protocol.Failure{
					Cause: protocol.CauseLost, Message: "the worker stopped answering for this build",
				}})
			}
		}
	}
	s.workers = slices.DeleteFunc(s.workers, func(w *worker) bool {
		if w.LastSeen.Before(cutoff) {
			w.Presence = protocol.Gone
		}
		return w.Presence == protocol.Gone && len(w.attempts) == 0
	})
}

// Workers lists the workers by name, with the attempts that they hold.
func (s *Scheduler) Workers() []protocol.WorkerStatus {
	list := make([]protocol.WorkerStatus, len(s.workers))
	for i, w := range s.workers {
		list[i] = w.WorkerStatus
		list[i].Attempts = nil
		for _, a := range w.attempts {
			list[i].Attempts = append(list[i].Attempts, a.id)
		}
	}
	return list
}

// judge keeps count of a worker's own faults. Builds that fail together count
// once towards the length of a quarantine.
func (w *worker) judge(now time.Time, failure *protocol.Failure, policy Policy) {
	switch {
	case failure != nil && failure.Cause == protocol.CauseLost:
	case failure == nil || failure.Cause != protocol.CauseMachine:
		w.faults = 0
	case w.Sick == "":
		if w.faults++; w.faults >= sickAfter && policy.Quarantine > 0 {
			w.Sick = cmp.Or(failure.Message, string(failure.Cause))
			w.Recovers = now.Add(policy.Quarantine << min(w.faults-sickAfter, maxDoublings))
		}
	}
}

func (w *worker) remember(key digest.Digest) {
	if len(w.layers) >= maxRemembered {
		clear(w.layers)
	}
	w.layers[key] = true
}

// suits reports whether the worker could take the lane's tasks, given room.
func (w *worker) suits(l *lane) bool {
	return w.Presence == protocol.Serving && w.Sick == "" && w.matches(l)
}

// matches reports whether the worker has the lane's architecture and labels.
func (w *worker) matches(l *lane) bool {
	if l.arch != "" && !slices.Contains(w.Capacity.Arches, l.arch) {
		return false
	}
	for _, label := range l.labels {
		if !slices.Contains(w.Capacity.Labels, label) {
			return false
		}
	}
	return true
}

// hasSlot bounds the uploads too, which fill the disk while the store is away.
func (w *worker) hasSlot() bool {
	return !w.reserved && len(w.attempts) < 2*w.Capacity.Slots && w.building() < w.Capacity.Slots
}

func (w *worker) building() (count int) {
	for _, a := range w.attempts {
		if !a.uploading {
			count++
		}
	}
	return count
}

// free is what the running attempts leave.
func (w *worker) free() (cores float64, memory int64) {
	cores, memory = w.Capacity.Cores, w.Capacity.Memory
	for _, a := range w.attempts {
		cores, memory = cores-a.cores, memory-a.memory
	}
	return cores, memory
}

// fits lets the last build overdraw the cores, which only slows things down,
// but never the memory. A build that wants all the memory runs alone.
func (w *worker) fits(memory int64) bool {
	freeCores, freeMemory := w.free()
	return w.building() == 0 || freeCores > 0 && freeMemory > memory
}

func (s *Scheduler) mostMemory(l *lane) int64 {
	var most int64
	for _, w := range s.workers {
		if w.suits(l) {
			most = max(most, w.Capacity.Memory)
		}
	}
	return most
}
