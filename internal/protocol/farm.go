package protocol

import (
	"context"
	"errors"
	"io"
)

// Farm is what a client can ask of a farm, over NATS or over HTTP.
type Farm interface {
	Submit(ctx context.Context, request Request) (RunID, error)
	Cancel(ctx context.Context, id RunID) (RunSummary, error)
	Runs(ctx context.Context) ([]RunSummary, error)
	Run(ctx context.Context, id RunID) (RunDetail, error)
	// Follow passes on a run's events from the first to Finished.
	Follow(ctx context.Context, id RunID, each func(Event) error) error
	// Log writes the log of a task's latest attempt; with follow, to its end.
	Log(ctx context.Context, ref TaskRef, follow bool, w io.Writer) error
	Workers(ctx context.Context) ([]WorkerStatus, error)
}

// RunDetail is a run with those of its tasks that have had an event.
type RunDetail struct {
	RunSummary
	Tasks []*TaskState `json:"tasks"`
}

// ErrNotFound says that there is no such run, task or log.
var ErrNotFound = errors.New("not found")

// Refusal says that a request is wrong, and that repeating it will not help.
type Refusal struct{ Reason string }

func (r *Refusal) Error() string { return r.Reason }
