package protocol

import (
	"maps"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
)

// Arch is a machine architecture, as the first part of a CHOST.
type Arch string

// Capacity is what a worker offers.
type Capacity struct {
	Slots  int      `json:"slots"` // builds at once
	Cores  float64  `json:"cores"`
	Memory int64    `json:"memory"` // bytes
	Arches []Arch   `json:"arches"`
	Labels []string `json:"labels,omitempty"`
}

// Presence says whether a worker takes work.
type Presence string

// The states that a worker declares.
const (
	Serving  Presence = "serving"
	Draining Presence = "draining" // finishes what it has
	Gone     Presence = "gone"
)

// Heartbeat is what a worker says every few seconds.
type Heartbeat struct {
	Worker WorkerID `json:"worker"`
	// Started differs after a restart.
	Started  time.Time `json:"started"`
	Presence Presence  `json:"presence"`
	Capacity Capacity  `json:"capacity"`
	// Attempts lists what it has taken and not yet reported.
	Attempts []AttemptID `json:"attempts,omitempty"`
}

// WorkerStatus is a worker as the coordinator sees it.
type WorkerStatus struct {
	Heartbeat
	LastSeen time.Time `json:"last_seen"`
	// Sick is the fault for which the worker gets no work until Recovers.
	Sick     string    `json:"sick,omitempty"`
	Recovers time.Time `json:"recovers,omitzero"`
}

// Assignment gives a worker an attempt. The Task is packed into Inline, or
// into the blob named by Stored where it would not fit in a message.
type Assignment struct {
	Attempt AttemptID     `json:"attempt"`
	Inline  []byte        `json:"inline,omitempty"`
	Stored  digest.Digest `json:"stored,omitzero"`
	Limits  Limits        `json:"limits,omitzero"`
}

// Limits restrain one attempt. A zero field sets no limit.
type Limits struct {
	Total  time.Duration `json:"total_ns,omitempty"`
	Silent time.Duration `json:"silent_ns,omitempty"` // without output
	// Throttle says how many times to halve the number of make jobs.
	Throttle int `json:"throttle,omitempty"`
}

// Phase is an ebuild phase, or one of the steps around them.
type Phase string

// The steps of a build that are not the ebuild's.
const (
	PhaseFetch   Phase = "fetch"
	PhaseRoot    Phase = "root"
	PhasePackage Phase = "package"
	PhaseUpload  Phase = "upload"
)

// Progress says that an attempt has entered a phase.
type Progress struct {
	Attempt AttemptID `json:"attempt"`
	Phase   Phase     `json:"phase"`
}

// Report ends an attempt. It has either Package or Failure.
type Report struct {
	Attempt AttemptID `json:"attempt"`
	Worker  WorkerID  `json:"worker"`
	Package *Package  `json:"package,omitempty"`
	Failure *Failure  `json:"failure,omitempty"`
	Usage   Usage     `json:"usage"`
	// Notices are as in Event.
	Notices []string `json:"notices,omitempty"`
	// Offers is of Package.
	Offers Offers `json:"offers,omitempty"`
	// Logged says that the attempt's log is in the store.
	Logged bool `json:"logged,omitempty"`
}

// Trim bounds all that varies in size, so that an event can quote the report.
func (r *Report) Trim() {
	const maxPhases = 64
	if r.Failure != nil {
		r.Package, r.Failure = nil, r.Failure.Trimmed()
	}
	r.Notices, r.Offers = clipLines(r.Notices), r.Offers[:min(len(r.Offers), MaxOffers)]
	maps.DeleteFunc(r.Usage.Phases, func(phase Phase, _ time.Duration) bool { return !ValidName(string(phase)) })
	if len(r.Usage.Phases) > maxPhases {
		r.Usage.Phases = nil
	}
}

// Usage is what an attempt took.
type Usage struct {
	Wall   time.Duration           `json:"wall_ns"`
	CPU    time.Duration           `json:"cpu_ns"`
	Memory int64                   `json:"memory"`         // peak bytes, without the page cache
	Jobs   int                     `json:"jobs,omitempty"` // of make
	Phases map[Phase]time.Duration `json:"phases_ns,omitempty"`
	// Compilations are counted only with a compiler cache.
	Compilations Compilations `json:"compilations,omitzero"`
}

// Compilations counts a build's calls of a compiler that a cache could serve.
type Compilations struct {
	Total  int `json:"total"`
	Cached int `json:"cached"`
}

// LogRead asks a worker for a running attempt's log, from Offset on.
type LogRead struct {
	Attempt AttemptID `json:"attempt"`
	Offset  int64     `json:"offset"`
}

// LogChunk answers a LogRead.
type LogChunk struct {
	Data []byte `json:"data,omitempty"`
	// Ended says that the worker no longer has the attempt.
	Ended bool `json:"ended,omitempty"`
}
