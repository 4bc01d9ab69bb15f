package protocol

import (
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/digest"
)

// Request asks for a run.
type Request struct {
	// ID makes a request safe to repeat: the same ID starts one run.
	ID     RunID      `json:"id,omitempty"`
	Target TargetName `json:"target"`
	// Atoms holds atoms and @sets.
	Atoms []string `json:"atoms,omitempty"`
	// All asks for every visible package of the target's last repository.
	All bool `json:"all,omitempty"`
	// Night syncs the target's repositories and builds its own packages, in
	// place of Atoms. Due is the time in its schedule that the night is for.
	Night bool      `json:"night,omitempty"`
	Due   time.Time `json:"due,omitzero"`
	// Rebuild builds what Atoms name even if nothing has changed.
	Rebuild bool `json:"rebuild,omitempty"`
	// Trial builds without publishing.
	Trial bool `json:"trial,omitempty"`
	// KeepGoing leaves out the atoms that cannot be planned, as a night does.
	KeepGoing bool `json:"keep_going,omitempty"`
	// Job, in a Trial, names a job that the client has planned and stored itself.
	Job digest.Digest `json:"job,omitzero"`
	// Test runs src_test.
	Test bool `json:"test,omitempty"`
	// Priority: a higher one is served first, and equal ones share the farm.
	Priority int `json:"priority,omitempty"`
	// Labels are what a worker must have to take the run's tasks.
	Labels []string `json:"labels,omitempty"`
	Limits Limits   `json:"limits,omitzero"`
	// RetryOf names an earlier run whose plan to carry out again, in place of
	// Atoms and All.
	RetryOf RunID `json:"retry_of,omitempty"`
}

// EventKind says what happened.
type EventKind string

// Events about a run as a whole. Accepted comes first and Finished last.
const (
	Accepted EventKind = "accepted" // Request
	Warning  EventKind = "warning"  // Message
	Planned  EventKind = "planned"  // Job, Total
	Finished EventKind = "finished" // Outcome
)

// Events about one task. All have Task.
const (
	Queued      EventKind = "queued"      // Key; Message says why it must be built
	Unplaceable EventKind = "unplaceable" // Message
	Started     EventKind = "started"     // Key, Attempt, Worker
	Entered     EventKind = "phase"       // Phase
	Retrying    EventKind = "retrying"    // Attempt, Worker, Failure, Log
	Built       EventKind = "built"       // Key, Attempt, Worker, Usage, Log
	Reused      EventKind = "reused"      // Key
	Failed      EventKind = "failed"      // Attempt, Worker, Failure, Log
	Blocked     EventKind = "blocked"     // By
	Withheld    EventKind = "withheld"    // By: built, but a client could not install it
)

// TaskInfo says which task an event is about.
type TaskInfo struct {
	Index int      `json:"index"`
	CPV   atom.CPV `json:"cpv"`
	Root  string   `json:"root"` // "target" or "build"
	// Variant names the USE variant that it is built for, if any.
	Variant string `json:"variant,omitempty"`
	// Bootstrap marks an unpublished build that opens a cycle.
	Bootstrap bool `json:"bootstrap,omitempty"`
}

// Event is one entry of a run's log. The log is the whole state of the run.
type Event struct {
	Run  RunID     `json:"run"`
	Time time.Time `json:"time"`
	Kind EventKind `json:"event"`

	Request *Request      `json:"request,omitempty"`
	Job     digest.Digest `json:"job,omitzero"`
	Total   int           `json:"total,omitempty"`
	Message string        `json:"message,omitempty"`
	Outcome *Outcome      `json:"outcome,omitempty"`

	Task    *TaskInfo     `json:"task,omitempty"`
	Key     digest.Digest `json:"key,omitzero"`
	Attempt AttemptID     `json:"attempt,omitzero"`
	Worker  WorkerID      `json:"worker,omitempty"`
	Phase   Phase         `json:"phase,omitempty"`
	Usage   *Usage        `json:"usage,omitempty"`
	Failure *Failure      `json:"failure,omitempty"`
	// Notices are what is amiss with a package that was built all the same.
	Notices []string `json:"notices,omitempty"`
	Log     string   `json:"log,omitempty"` // a path or an s3:// URL
	By      atom.CPV `json:"by,omitzero"`   // the package that failed
}

// RunStatus is how far a run has come, or how it ended.
type RunStatus string

// The states of a run.
const (
	RunPlanning  RunStatus = "planning"
	RunBuilding  RunStatus = "building"
	RunSucceeded RunStatus = "succeeded"
	RunFailed    RunStatus = "failed"
	RunCancelled RunStatus = "cancelled"
)

// Counts says how a run's tasks have ended.
type Counts struct {
	Built   int `json:"built"`
	Reused  int `json:"reused"`
	Failed  int `json:"failed"`
	Blocked int `json:"blocked"`
}

// Done is the number of tasks that have ended.
func (c Counts) Done() int { return c.Built + c.Reused + c.Failed + c.Blocked }

// Outcome is how a run ended.
type Outcome struct {
	Status RunStatus `json:"status"`
	// Error is why the run could not be planned or published.
	Error string `json:"error,omitempty"`
	Counts
	// Published counts the packages that are new in the index.
	Published int    `json:"published"`
	Binhost   string `json:"binhost,omitempty"`
	// Signer is the fingerprint of the binhost's key, if it is signed.
	Signer string `json:"signer,omitempty"`
}
