// Package runview works out what the dashboard shows of a run: the state of its
// tasks, its critical path, the time left, its graph, its timeline and the
// causes of its failures. It does no I/O, and is given the time.
package runview

import (
	"cmp"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Status is a task's state in a person's words.
type Status string

// The statuses.
const (
	Failed    Status = "failed"
	Building  Status = "building"
	Stuck     Status = "no-worker"
	Blocked   Status = "blocked"
	Withheld  Status = "withheld"
	Queued    Status = "queued"
	Built     Status = "built"
	Waiting   Status = "waiting" // for its dependencies
	Cancelled Status = "cancelled"
	Reused    Status = "reused"
)

// Statuses has the most pressing first.
func Statuses() []Status {
	return []Status{Failed, Building, Stuck, Blocked, Withheld, Queued, Built, Waiting, Cancelled, Reused}
}

// Plan is the little of a job that is shown.
type Plan struct {
	Steps []Step
	Unmet []job.Unmet
}

// Step is a task as it was planned.
type Step struct {
	protocol.TaskInfo
	After    []int
	Estimate time.Duration
	// Fresh says that there is no earlier build that could serve.
	Fresh bool
}

// Attempt is one try at a task.
type Attempt struct {
	ID         protocol.AttemptID
	Worker     protocol.WorkerID
	Start, End time.Time
	Status     Status
	Failure    *protocol.Failure
}

// Took is the time from its start to its end, or to now.
func (a Attempt) Took() time.Duration { return max(0, a.End.Sub(a.Start)) }

// detail is what events say of a task beyond a protocol.TaskState.
type detail struct {
	Attempts []Attempt
	Usage    *protocol.Usage
	Notices  []string
	By       atom.CPV
}

// Task is all that is known of one task.
type Task struct {
	protocol.TaskState
	detail
	Status Status
	After  []int
	// Took sums its attempts, and Left is the time that it is likely still to need.
	Took, Left time.Duration
	Critical   bool
}

// Run is a run at one moment. It never changes.
type Run struct {
	protocol.RunSummary
	// End is when it finished, or else the moment.
	End      time.Time
	Tasks    []Task
	Warnings []string
	Unmet    []job.Unmet
	// Planned says that the plan was to be had. Without it tasks have no After.
	Planned bool
	// Path is the length of the critical path, in time taken and time left.
	Path time.Duration
}

// Live reports whether the run goes on.
func (r *Run) Live() bool { return r.Finished.IsZero() }

// Follower adds up the events of a run. The zero value has seen none.
type Follower struct {
	protocol.RunState
	details  map[int]detail
	warnings []string
}

// Apply adds the next event.
func (f *Follower) Apply(e protocol.Event) {
	f.RunState.Apply(e)
	if e.Kind == protocol.Warning {
		f.warnings = append(f.warnings, e.Message)
	}
	if e.Task == nil || e.Kind == protocol.Entered || e.Kind == protocol.Reused {
		return
	}
	if f.details == nil {
		f.details = map[int]detail{}
	}
	d := f.details[e.Task.Index]
	d.Attempts = slices.Clone(d.Attempts) // an earlier Run shares them
	if last := len(d.Attempts) - 1; last >= 0 && d.Attempts[last].Status == Building {
		a := &d.Attempts[last]
		switch a.End, a.Failure = e.Time, e.Failure; {
		case e.Kind == protocol.Built:
			a.Status = Built
		case e.Failure != nil:
			a.Status = Failed
		default:
			a.Status = Cancelled
		}
	}
	if e.Kind == protocol.Started {
		d.Attempts = append(d.Attempts, Attempt{ID: e.Attempt, Worker: e.Worker, Start: e.Time, Status: Building})
	}
	d.Usage, d.Notices, d.By = cmp.Or(e.Usage, d.Usage), append(slices.Clip(d.Notices), e.Notices...), cmp.Or(e.By, d.By)
	f.details[e.Task.Index] = d
}

// At gives the run as it is now. plan is nil if there is none to be had.
func (f *Follower) At(now time.Time, plan *Plan) *Run {
	r := &Run{RunSummary: f.RunSummary, End: cmp.Or(f.Finished, now), Warnings: slices.Clip(f.warnings), Tasks: make([]Task, f.Total)}
	if r.Planned = plan != nil && len(plan.Steps) == f.Total; r.Planned {
		r.Unmet = plan.Unmet
	}
	for i := range r.Tasks {
		t := &r.Tasks[i]
		if t.Index = i; r.Planned {
			t.TaskInfo, t.After = plan.Steps[i].TaskInfo, plan.Steps[i].After
		}
		if state := f.Task(i); state != nil {
			t.TaskState, t.detail = *state, f.details[i]
		}
		t.settle(r)
	}
	if r.Planned {
		r.forecast(plan)
		r.markCriticalPath()
	}
	return r
}

var statusOf = map[protocol.EventKind]Status{
	protocol.Queued: Queued, protocol.Retrying: Queued, protocol.Unplaceable: Stuck, protocol.Started: Building, protocol.Built: Built,
	protocol.Reused: Reused, protocol.Failed: Failed, protocol.Blocked: Blocked, protocol.Withheld: Withheld,
}

func (t *Task) settle(r *Run) {
	if t.Status = cmp.Or(statusOf[t.State], Waiting); !r.Live() && !t.Ended() {
		t.Status = Cancelled
	}
	if last := len(t.Attempts) - 1; last >= 0 && t.Attempts[last].Status == Building {
		t.Attempts = slices.Clone(t.Attempts)
		t.Attempts[last].End, t.Attempts[last].Status = r.End, t.Status
	}
	for _, a := range t.Attempts {
		t.Took += a.Took()
	}
}

// Tally is how many tasks have a status.
type Tally struct {
	Status Status
	Count  int
}

// Tallies leaves out the statuses that no task has.
func (r *Run) Tallies() (list []Tally) {
	counts := map[Status]int{}
	for i := range r.Tasks {
		counts[r.Tasks[i].Status]++
	}
	for _, s := range Statuses() {
		if counts[s] > 0 {
			list = append(list, Tally{s, counts[s]})
		}
	}
	return list
}

// Select lists the tasks that pass a test: by status, and then as planned.
func (r *Run) Select(wanted func(*Task) bool) (list []*Task) {
	byStatus := map[Status][]*Task{}
	for i := range r.Tasks {
		if t := &r.Tasks[i]; t.CPV.Category != "" && wanted(t) {
			byStatus[t.Status] = append(byStatus[t.Status], t)
		}
	}
	for _, s := range Statuses() {
		list = append(list, byStatus[s]...)
	}
	return list
}
