// Package preview shows a plan to a person: as `emerge -pv` would, with the time
// that it may take, or as a graph.
package preview

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/distfiles"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/target"
)

// readers is how many packages are looked up at once. A store may be far away.
const readers = 16

// Preview is a plan, with what its steps would cost.
type Preview struct {
	plan *job.Plan
	rows []row
}

type row struct {
	*job.Step
	target.Preview
	// unsized says that the sizes of its sources cannot be read, which will fail its build.
	unsized error
	// absent holds the size of each source that has to be downloaded.
	absent map[string]int64
	time   time.Duration
	// timed says that time is that of an earlier build, and built that this was of the same version.
	timed, built bool
}

// Stock is what there is before the run.
type Stock struct {
	Distdirs []string
	// Store is read only if Ledger has lines.
	Store  artifacts.Store
	Ledger artifacts.Ledger
}

// New looks up each step. What the store does not answer is taken to be missing there.
func New(ctx context.Context, plan *job.Plan, stock Stock) *Preview {
	p := &Preview{plan: plan, rows: make([]row, len(plan.Steps))}
	var group sync.WaitGroup
	for first := range min(readers, len(plan.Steps)) {
		group.Go(func() {
			for i := first; i < len(plan.Steps); i += readers {
				p.rows[i] = stock.row(ctx, plan.Steps[i])
			}
		})
	}
	group.Wait()
	return p
}

func (s Stock) row(ctx context.Context, step *job.Step) row {
	r := row{Step: step, absent: map[string]int64{}}
	r.Preview, r.unsized = step.System().Preview(step.Package, step.Use)
	var sizes []int64
	for name, file := range r.Distfiles {
		if sizes = append(sizes, file.Size); !s.has(ctx, distfiles.File{Name: name, Size: file.Size, Hashes: file.Hashes}) {
			r.absent[name] = file.Size
		}
	}
	r.time = job.GuessTime(sizes)
	if len(s.Ledger) == 0 {
		return r
	}
	if last := step.LastBuild(s.Ledger); !last.Key.IsZero() {
		if build, err := s.Store.Build(ctx, last.Key); err == nil && build != nil {
			r.time, r.timed, r.built = build.Usage.Wall, true, last.CPV == step.Package.CPV
		}
	}
	return r
}

func (s Stock) has(ctx context.Context, file distfiles.File) bool {
	if slices.ContainsFunc(s.Distdirs, func(dir string) bool {
		info, err := os.Stat(filepath.Join(dir, file.Name))
		return err == nil && info.Size() == file.Size
	}) {
		return true
	}
	if len(s.Ledger) == 0 {
		return false
	}
	_, err := s.Store.Stat(ctx, file.Key())
	return err == nil
}

// estimate is the time that the chosen rows take in some slots: their longest
// chain, or their share of the sum if that is more.
func (p *Preview) estimate(slots int, chosen func(row) bool) time.Duration {
	var sum, longest time.Duration
	ends := make([]time.Duration, len(p.rows))
	for i, r := range p.rows {
		for _, earlier := range r.Waits() {
			ends[i] = max(ends[i], ends[earlier])
		}
		if chosen(r) {
			ends[i] += r.time
			sum += r.time
		}
		longest = max(longest, ends[i])
	}
	return max(longest, sum/time.Duration(slots))
}
