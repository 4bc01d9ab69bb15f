package coordinator

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/base"
	"github.com/rookery-farm/rookery/internal/artifacts/distfiles"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
	"github.com/rookery-farm/rookery/internal/suggest"
)

// Targets is the Planner of real trees.
type Targets struct {
	ByName map[protocol.TargetName]job.Target
	Store  artifacts.Store
	// StateDir is as in job.Planner.
	StateDir string
	// Local says that the only worker is in this process, and reads bases and
	// distdirs where they are.
	Local bool
	// Patience is how long planning waits for a store that is away.
	Patience time.Duration

	mu    sync.Mutex
	bases map[digest.Digest]*base.Base
	// upload keeps two runs from packing one base at once.
	upload sync.Mutex
}

// Check implements Planner.
func (t *Targets) Check(name protocol.TargetName) error {
	if _, ok := t.ByName[name]; ok {
		return nil
	}
	var names []string
	for _, known := range slices.Sorted(maps.Keys(t.ByName)) {
		names = append(names, string(known))
	}
	return fmt.Errorf("the coordinator has no target %q; it has: %s%s", name, strings.Join(names, ", "), suggest.Hint(string(name), names))
}

// Plan implements Planner.
func (t *Targets) Plan(ctx context.Context, request protocol.Request, warn func(string)) (*job.Job, error) {
	return t.PlanFor(ctx, t.ByName[request.Target], request, warn)
}

// PlanFor is Plan for any target.
func (t *Targets) PlanFor(ctx context.Context, target job.Target, request protocol.Request, warn func(string)) (*job.Job, error) {
	var ledger artifacts.Ledger
	err := retry.For(ctx, t.Patience, func() (err error) {
		ledger, err = t.Store.Ledger(ctx, target.Name)
		return err
	})
	if err != nil {
		return nil, err
	}
	ctx, stopHashing := context.WithCancel(ctx)
	defer stopHashing()
	plan, err := job.Planner{Target: target, StateDir: t.StateDir, Warn: warn, HashEarly: true}.Plan(ctx, request)
	if err != nil {
		return nil, err
	}
	for _, unmet := range plan.Unmet {
		warn("leaving out " + unmet.Atom + ": " + unmet.Reason)
	}
	j, err := plan.Snapshot(ctx, ledger)
	plan.Close()
	if err != nil {
		return nil, err
	}
	bases := map[digest.Digest]*base.Base{j.Base: plan.Base}
	if plan.NativeBase != nil {
		bases[j.NativeBase] = plan.NativeBase
	}
	if t.Local {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.bases = bases
		return j, nil
	}
	t.upload.Lock()
	defer t.upload.Unlock()
	for content, b := range bases {
		if err := retry.For(ctx, t.Patience, func() error { return b.Upload(ctx, t.Store, content) }); err != nil {
			return nil, err
		}
	}
	return j, nil
}

// LocalBase finds the directory of a base that was last planned for.
func (t *Targets) LocalBase(content digest.Digest) (dir string, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if b := t.bases[content]; b != nil {
		return b.Dir, true
	}
	return "", false
}

// Supply implements Planner.
func (t *Targets) Supply(ctx context.Context, name protocol.TargetName, task *job.Task) error {
	fetcher := distfiles.Fetcher{Store: t.Store, Distdirs: t.ByName[name].Distdirs}
	if t.Local || len(fetcher.Distdirs) == 0 {
		return nil
	}
	for _, source := range task.Recipe.Sources {
		if _, err := fetcher.Seed(ctx, source); err != nil {
			return err
		}
	}
	return nil
}

// HandOver stores a job that a client has planned, with what its tasks need from
// the client's machine, and names it for protocol.Request.Job.
func (t *Targets) HandOver(ctx context.Context, name protocol.TargetName, j *job.Job) (digest.Digest, error) {
	for i := range j.Tasks {
		if err := t.Supply(ctx, name, &j.Tasks[i]); err != nil {
			return digest.Digest{}, err
		}
	}
	return artifacts.PutDocument(ctx, t.Store, j)
}
