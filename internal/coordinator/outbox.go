package coordinator

import (
	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

// outbox gathers what the loop has decided, to be written in the order that
// lets another coordinator go on from any point:
//
//  1. the records of builds, so that a Built event always has one;
//  2. the events, which a coordinator that has been replaced cannot write;
//  3. what others see: assignments, aborts, acknowledgements and answers.
//
// While one outbox is written the next one fills, so a busy farm needs few writes.
type outbox struct {
	commits map[digest.Digest]*artifacts.Build
	repairs []func() error // to the store, like commits
	events  []protocol.Event
	targets []protocol.TargetName // of each event
	effects []func()
}

func (o *outbox) empty() bool { return len(o.events) == 0 && len(o.effects) == 0 }

func (o *outbox) commit(key digest.Digest, build *artifacts.Build) {
	if o.commits == nil {
		o.commits = map[digest.Digest]*artifacts.Build{}
	}
	o.commits[key] = build
}

// whenStored runs effect, which must not block, outside the loop.
func (o *outbox) whenStored(effect func()) { o.effects = append(o.effects, effect) }

func (l *leader) flush(log *runlog.Writer, o *outbox) error {
	// The store knows no fence. A report that came before this proof is still in
	// its queue, so whoever takes over after it commits the same attempt.
	if len(o.commits) > 0 || len(o.repairs) > 0 {
		if err := log.Confirm(l.ctx); err != nil {
			return err
		}
	}
	var commits errgroup.Group
	commits.SetLimit(storeCalls)
	for key, build := range o.commits {
		commits.Go(func() error {
			return retry.For(l.ctx, retry.Forever, func() error {
				err := l.Store.Commit(l.ctx, key, build)
				if err != nil && l.ctx.Err() == nil {
					l.Log.Warn("cannot record a build, and will try again", "package", build.Package.CPV, "error", err)
				}
				return err
			})
		})
	}
	if err := commits.Wait(); err != nil {
		return err
	}
	for _, repair := range o.repairs {
		if err := repair(); err != nil {
			l.Log.Warn("cannot discard a damaged build", "error", err)
		}
	}
	if err := log.Append(l.ctx, o.events); err != nil {
		return err
	}
	for i, e := range o.events {
		l.Observer.Recorded(o.targets[i], e)
	}
	for _, effect := range o.effects {
		effect()
	}
	return nil
}
