package protocol

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
)

// RunSummary is a run without its tasks.
type RunSummary struct {
	ID       RunID     `json:"id"`
	Request  Request   `json:"request"`
	Accepted time.Time `json:"accepted"`
	Finished time.Time `json:"finished,omitzero"`
	Total    int       `json:"total"`
	Outcome
	// Job is the blob that holds the plan and its recipes.
	Job digest.Digest `json:"job,omitzero"`
}

// TaskState is what the events so far say of one task.
type TaskState struct {
	TaskInfo
	// State is the kind of its last event, other than Entered.
	State   EventKind     `json:"state"`
	Since   time.Time     `json:"since"`
	Key     digest.Digest `json:"key,omitzero"`
	Attempt AttemptID     `json:"attempt,omitzero"`
	Worker  WorkerID      `json:"worker,omitempty"`
	Phase   Phase         `json:"phase,omitempty"`
	Message string        `json:"message,omitempty"`
	Failure *Failure      `json:"failure,omitempty"`
	Log     string        `json:"log,omitempty"`
	// Reason is why it must be built.
	Reason string `json:"reason,omitempty"`
	// Starts counts the attempts made for it.
	Starts int `json:"starts,omitempty"`
}

// Succeeded reports whether the task has a package.
func (t *TaskState) Succeeded() bool {
	return t.State == Built || t.State == Reused || t.State == Withheld
}

// Ended reports whether nothing more will be done for the task.
func (t *TaskState) Ended() bool { return t.Succeeded() || t.State == Failed || t.State == Blocked }

// RunState is what a run's events add up to. The zero value has seen none.
type RunState struct {
	RunSummary
	tasks map[int]*TaskState
}

// Task is the state of a task, or nil if no event has named it.
func (r *RunState) Task(index int) *TaskState { return r.tasks[index] }

// Tasks lists the tasks that events have named, in the order of the plan.
func (r *RunState) Tasks() []*TaskState {
	return slices.SortedFunc(maps.Values(r.tasks), func(a, b *TaskState) int { return cmp.Compare(a.Index, b.Index) })
}

// Apply adds the next event.
func (r *RunState) Apply(e Event) {
	switch {
	case e.Task != nil:
		r.applyToTask(e)
	case e.Kind == Accepted && e.Request != nil:
		r.ID, r.Request, r.Accepted, r.Status = e.Run, *e.Request, e.Time, RunPlanning
	case e.Kind == Planned:
		r.Job, r.Total, r.Status = e.Job, e.Total, RunBuilding
	case e.Kind == Finished && e.Outcome != nil:
		r.Finished, r.Outcome = e.Time, *e.Outcome
	}
}

func (r *RunState) applyToTask(e Event) {
	t := r.tasks[e.Task.Index]
	if t == nil {
		if r.tasks == nil {
			r.tasks = map[int]*TaskState{}
		}
		t = &TaskState{TaskInfo: *e.Task}
		r.tasks[e.Task.Index] = t
	}
	t.Phase = e.Phase
	if e.Kind == Entered {
		return
	}
	t.State, t.Since, t.Message, t.Failure = e.Kind, e.Time, e.Message, e.Failure
	t.Key, t.Attempt, t.Worker = cmp.Or(e.Key, t.Key), cmp.Or(e.Attempt, t.Attempt), cmp.Or(e.Worker, t.Worker)
	t.Log = cmp.Or(e.Log, t.Log)
	switch e.Kind {
	case Queued:
		t.Reason = cmp.Or(e.Message, t.Reason)
	case Started:
		t.Starts++
		t.Log = ""
	case Built:
		r.Built++
	case Reused:
		r.Reused++
	case Failed:
		r.Failed++
	case Blocked:
		r.Blocked++
	default:
	}
}
