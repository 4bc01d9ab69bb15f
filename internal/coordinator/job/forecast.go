package job

import (
	"context"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// Forecast is what a run would do with a task.
type Forecast struct {
	Decision
	// Awaits lists the dependencies that would be built first. The Decision
	// supposes that they come out as they did last time.
	Awaits []int
}

// Forecast decides on every task without building any.
func (j *Job) Forecast(ctx context.Context, find Builds) ([]Forecast, error) {
	built, all := make(Built, len(j.Tasks)), make([]Forecast, len(j.Tasks))
	for i := range j.Tasks {
		t, f := &j.Tasks[i], &all[i]
		var err error
		if t.Problem != nil {
			f.Reasons = []string{t.Problem.Message}
		} else if f.Decision, err = j.Decide(ctx, i, built, find); err != nil {
			return nil, err
		}
		for _, root := range []Root{t.Build, t.Sysroot} {
			for _, dep := range root.Tasks {
				if all[dep].Build == nil {
					f.Awaits = append(f.Awaits, dep)
				}
			}
		}
		switch {
		case f.Build != nil:
			built[i] = &f.Build.Package
		case f.Last != nil:
			built[i] = &f.Last.Package
		default:
			built[i] = &protocol.Package{Content: f.Key}
		}
	}
	return all, nil
}
