// Package scheduler decides which build runs where, and when to try again. It
// is a state machine with no I/O and no clock: its owner tells it what has
// happened, then calls Advance and carries out the actions. It is not safe for
// concurrent use.
//
// A task belongs to one run. A build is the work for one build key, shared by
// every task that has that key. An attempt is one try at a build on one worker.
package scheduler

import (
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Policy sets how patient the scheduler is with machines.
type Policy struct {
	// Timeout is how long a worker, or an attempt, may go without a heartbeat.
	Timeout time.Duration
	// MaxFaults is how many attempts at a build may end in a machine's fault.
	MaxFaults int
	// Backoff is the wait after a build's first fault. It doubles with each.
	Backoff time.Duration
	// Quarantine is how long a sick worker gets no work. It doubles each time
	// that the worker fails again after it.
	Quarantine time.Duration
}

// ActionKind says what the owner must do or record.
type ActionKind uint8

// The kinds of action, with the fields that each has.
const (
	// Resolve: the task's dependencies are built. Answer with Reuse, Enqueue or Reject.
	Resolve     ActionKind = iota // Task
	Assign                        // Task, Key, Attempt, Worker, Throttle: send the work
	Abort                         // Attempt, Worker: tell the worker to stop
	Started                       // Task, Key, Attempt, Worker: once for each task of a build
	Unplaceable                   // Task, Reason
	Retrying                      // Task, Report
	Built                         // Task, Key, Report
	Failed                        // Task, Report
	Blocked                       // Task, By
	Drained                       // Task.Run: every task has ended, and the run is forgotten
)

// Action is one output of the scheduler.
type Action struct {
	Kind     ActionKind
	Task     protocol.TaskRef
	Key      digest.Digest
	Attempt  protocol.AttemptID
	Worker   protocol.WorkerID
	Throttle int
	Reason   string
	Report   *protocol.Report
	By       int // the task that failed
}

// Scheduler holds the runs, builds and workers of a farm.
type Scheduler struct {
	policy    Policy
	runs      []*run // oldest first
	builds    map[digest.Digest]*build
	attempts  map[protocol.AttemptID]*attempt
	workers   []*worker // by name
	resting   []*build
	nextSweep time.Time
	actions   []Action
}

// sweepInterval is how often waits are looked at.
const sweepInterval = 200 * time.Millisecond

// New returns a scheduler with no runs and no workers.
func New(policy Policy) *Scheduler {
	return &Scheduler{policy: policy, builds: map[digest.Digest]*build{}, attempts: map[protocol.AttemptID]*attempt{}}
}

// Advance starts what can start at now, and returns the Actions. Call it after
// any other methods, and a few times a second.
func (s *Scheduler) Advance(now time.Time) []Action {
	if !now.Before(s.nextSweep) {
		s.nextSweep = now.Add(sweepInterval)
		s.wake(now)
		for _, r := range s.runs {
			for _, l := range r.lanes {
				s.complain(now, l)
			}
		}
	}
	s.dispatch(now)
	return s.Actions()
}

// Actions returns what has come of the calls since it was last called. Unlike
// Advance it starts nothing, and so is cheap.
func (s *Scheduler) Actions() []Action {
	actions := s.actions
	s.actions = nil
	return actions
}

func (s *Scheduler) emit(a Action) { s.actions = append(s.actions, a) }

// Load counts the builds by what they are doing.
type Load struct{ Queued, Unplaceable, Running int }

// Load says how much work there is.
func (s *Scheduler) Load() Load {
	load := Load{Running: len(s.attempts)}
	unserved := map[*lane]bool{}
	for _, r := range s.runs {
		for _, l := range r.lanes {
			unserved[l] = !s.served(l)
		}
	}
	for _, b := range s.builds {
		if b.state != running && unserved[b.tasks[0].lane] {
			load.Unplaceable++
		}
	}
	load.Queued = len(s.builds) - load.Running - load.Unplaceable
	return load
}
