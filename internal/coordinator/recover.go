package coordinator

import (
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// recover takes up the runs that earlier coordinators left unfinished. It runs
// before the loop does, so that no running build looks like a stranger's.
func (l *leader) recover() error {
	summaries, err := runlog.Summaries(l.ctx, l.Bus)
	if err != nil {
		return err
	}
	l.Observer.Led(summaries)
	for _, summary := range summaries {
		if l.known[summary.ID] = summary; !summary.Finished.IsZero() {
			continue
		}
		state, err := runlog.State(l.ctx, l.Bus, summary.ID)
		if err != nil {
			return err
		}
		switch r := l.open(*state); {
		case !l.Resume:
			l.finish(r, protocol.Outcome{Status: protocol.RunCancelled})
		case r.Status == protocol.RunPlanning:
			l.plan(r)
		default:
			if err := l.resume(r); damaged(err) {
				l.finish(r, protocol.Outcome{Status: protocol.RunFailed, Error: err.Error()})
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *leader) resume(r *run) error {
	if err := r.awaitClaim(); err != nil {
		return err
	}
	j, err := l.loadJob(r.ctx, r.Job)
	if err != nil {
		return err
	}
	built := make(job.Built, len(j.Tasks))
	group, ctx := errgroup.WithContext(r.ctx)
	group.SetLimit(storeCalls)
	for _, t := range r.Tasks() {
		if !t.Succeeded() {
			continue
		}
		group.Go(func() error {
			return l.patiently(ctx, func() error {
				build, err := l.Store.Build(ctx, t.Key)
				if err == nil && build == nil {
					return fmt.Errorf("%w: the store no longer has the build of %s", artifacts.ErrUnreadable, t.CPV)
				}
				if err == nil {
					built[t.Index] = &build.Package
				}
				return err
			})
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	l.start(r, j, built)
	return nil
}
