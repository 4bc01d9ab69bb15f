// Package coordinator plans runs, sends their tasks to workers and publishes
// what they build. Any number of coordinators may run; the one that holds the
// lease leads, and all of its state can be read back from JetStream.
package coordinator

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/retry"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

// Planner makes the jobs of a coordinator's targets.
type Planner interface {
	// Check refuses a request for a target that it does not know.
	Check(protocol.TargetName) error
	// Plan makes a request's job, and sees to it that workers can get its base.
	Plan(ctx context.Context, request protocol.Request, warn func(string)) (*job.Job, error)
	// Supply puts what a task needs from this machine where workers can get it.
	Supply(ctx context.Context, target protocol.TargetName, task *job.Task) error
}

// Config sets up a coordinator.
type Config struct {
	// Name stays the same across restarts, and differs between coordinators.
	Name    string
	Bus     *bus.Bus
	Store   artifacts.Store
	Planner Planner
	// Binhost gives the binhost of a target.
	Binhost func(protocol.TargetName) binhost.Binhost
	Policy  scheduler.Policy
	// Lease is how long a leader may be silent before a standby takes over.
	Lease time.Duration
	// Patience is how long a run waits for a store that is away.
	Patience time.Duration
	// Resume goes on with unfinished runs. Without it they end as cancelled.
	Resume   bool
	Observer Observer
	Log      *slog.Logger
	// Listening, unless nil, is called whenever it begins to take requests.
	Listening func()
}

// Observer sees what a coordinator does. Its methods must not block.
type Observer interface {
	// Led says that the coordinator now leads, and what runs there have been.
	Led(runs []protocol.RunSummary)
	// Deposed says that it no longer leads.
	Deposed()
	// Recorded gives each event of a run once it is stored.
	Recorded(target protocol.TargetName, e protocol.Event)
	// Surveyed gives the state of the farm, about once a second.
	Surveyed(load scheduler.Load, workers []protocol.WorkerStatus)
}

// Serve leads whenever it can get the lease, until ctx ends. The streams must
// have been provisioned.
func Serve(ctx context.Context, config Config) {
	if config.Observer == nil {
		config.Observer = blind{}
	}
	for ctx.Err() == nil {
		err := holdLease(ctx, config, func(ctx context.Context) error { return lead(ctx, config) })
		if ctx.Err() == nil && !errors.Is(err, context.Canceled) {
			config.Log.Warn("no longer leading", "cause", err)
			retry.Sleep(ctx, time.Second)
		}
	}
}

type blind struct{}

func (blind) Led([]protocol.RunSummary)                        {}
func (blind) Deposed()                                         {}
func (blind) Recorded(protocol.TargetName, protocol.Event)     {}
func (blind) Surveyed(scheduler.Load, []protocol.WorkerStatus) {}
