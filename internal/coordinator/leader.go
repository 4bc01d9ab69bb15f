package coordinator

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/missing"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/retry"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

const (
	tick   = 100 * time.Millisecond
	survey = time.Second
	// storeCalls is how many small reads or writes of the store run at once.
	storeCalls = 16
)

// leader is one term of office. One goroutine, loop, owns its state; all else
// reaches that state through do.
type leader struct {
	Config
	ctx   context.Context
	end   context.CancelCauseFunc
	inbox chan func()
	// helpers counts the goroutines that the term has started.
	helpers sync.WaitGroup
	turns   chan struct{} // storeCalls tokens

	now       time.Time
	scheduler *scheduler.Scheduler
	runs      map[protocol.RunID]*run
	known     map[protocol.RunID]protocol.RunSummary // finished runs too
	// committed holds the builds of this busy spell, since a look at the store
	// may have come just before a commit.
	committed map[digest.Digest]*artifacts.Build
	history   *history
	outbox    *outbox
	catalog   missing.Catalog
}

func lead(ctx context.Context, config Config) error {
	log, err := runlog.TakeOver(ctx, config.Bus)
	if err != nil {
		return err
	}
	l := &leader{
		Config: config, inbox: make(chan func(), 1024), turns: make(chan struct{}, storeCalls), now: time.Now(),
		scheduler: scheduler.New(config.Policy), outbox: &outbox{},
		runs: map[protocol.RunID]*run{}, known: map[protocol.RunID]protocol.RunSummary{}, committed: map[digest.Digest]*artifacts.Build{},
	}
	l.ctx, l.end = context.WithCancelCause(ctx)
	defer l.helpers.Wait()
	defer l.end(nil)
	defer l.Observer.Deposed()
	if l.history, err = loadHistory(l.ctx, l.Bus); err != nil {
		return err
	}
	if err := l.recover(); err != nil {
		return err
	}
	l.carryOut(l.scheduler.Actions())
	if err := l.listen(); err != nil {
		return err
	}
	l.Log.Info("leading", "runs", len(l.runs))
	if l.Listening != nil {
		l.Listening()
	}
	l.loop(log)
	return context.Cause(l.ctx)
}

// do has the loop run f, unless the term ends first.
func (l *leader) do(f func()) {
	select {
	case l.inbox <- f:
	case <-l.ctx.Done():
	}
}

// withTurn runs f when the store has a turn free.
func (l *leader) withTurn(f func()) {
	l.turns <- struct{}{}
	defer func() { <-l.turns }()
	f()
}

func (l *leader) listen() error {
	reports := bus.Queue{Stream: bus.Reports, Name: "coordinator", Subject: protocol.Reports(protocol.AnyWorker), AckWait: l.Policy.Timeout / 4}
	l.helpers.Go(func() {
		bus.Take(l.ctx, l.Bus, reports, func(d bus.Delivery[protocol.Report]) { l.do(func() { l.report(d) }) })
	})
	l.helpers.Go(func() { l.expire(reports) })
	err := errors.Join(
		bus.Hear(l.ctx, l.Bus, protocol.Heartbeats(protocol.AnyWorker), func(sender protocol.WorkerID, beat protocol.Heartbeat) {
			if beat.Worker == sender && sender.Valid() {
				l.do(func() { l.scheduler.Heard(l.now, beat) })
			}
		}),
		bus.Hear(l.ctx, l.Bus, protocol.Progresses(protocol.AnyWorker), func(_ protocol.WorkerID, p protocol.Progress) {
			l.do(func() { l.progress(p) })
		}),
		serve(l, protocol.ControlSubmit, l.submit),
		serve(l, protocol.ControlCancel, l.cancel),
		serve(l, protocol.ControlWorkers, func(struct{}) ([]protocol.WorkerStatus, error) { return l.scheduler.Workers(), nil }),
	)
	bus.Tell(l.Bus, protocol.RollCall, struct{}{})
	return err
}

// expire has the scheduler look at time-outs, but only as of a time by which
// every report has been read: a worker that has reported may well be silent.
func (l *leader) expire(reports bus.Queue) {
	for retry.Sleep(l.ctx, min(time.Second, l.Policy.Timeout/4)) {
		asOf := time.Now()
		if l.Bus.CatchUp(l.ctx, reports) == nil {
			l.do(func() { l.scheduler.Expire(l.now, asOf) })
		} else {
			l.do(func() { l.scheduler.Excuse(l.now) })
		}
	}
}

// serve answers requests in the loop, each once what came of it is stored.
func serve[Q, A any](l *leader, subject protocol.Subject, handle func(Q) (A, error)) error {
	return bus.Answer(l.ctx, l.Bus, subject, func(question Q) (A, error) {
		var answer A
		done := make(chan error, 1)
		l.do(func() {
			value, err := handle(question)
			l.outbox.whenStored(func() {
				answer = value
				done <- err
			})
		})
		select {
		case err := <-done:
			return answer, err
		case <-l.ctx.Done():
			var none A
			return none, l.ctx.Err()
		}
	})
}

func (l *leader) loop(log *runlog.Writer) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	flushed := make(chan error, 1)
	var flushing, surveyed time.Time
	for l.scheduler.Excuse(time.Now()); ; {
		var work func()
		select {
		case <-l.ctx.Done():
			return
		case work = <-l.inbox:
		case <-ticker.C:
		case err := <-flushed:
			if flushing = (time.Time{}); err != nil {
				l.end(err)
				return
			}
		}
		l.setClock(flushing)
		if work != nil {
			l.step(work)
		}
		for range len(l.inbox) {
			l.step(<-l.inbox)
		}
		l.carryOut(l.scheduler.Advance(l.now))
		if flushing.IsZero() && !l.outbox.empty() {
			batch := l.outbox
			flushing, l.outbox = l.now, &outbox{}
			l.helpers.Go(func() { flushed <- l.flush(log, batch) })
		}
		if l.now.Sub(surveyed) >= survey {
			surveyed = l.now
			l.Observer.Surveyed(l.scheduler.Load(), l.scheduler.Workers())
		}
	}
}

// setClock reads the time. Workers are not to blame for a silence in which this
// process was frozen, was cut off, or could not send them their work.
func (l *leader) setClock(flushing time.Time) {
	last, stall := l.now, l.Policy.Timeout/4
	l.now = time.Now()
	if l.now.Sub(last) > stall || !flushing.IsZero() && l.now.Sub(flushing) > stall || !l.Bus.Conn.IsConnected() {
		l.scheduler.Excuse(l.now)
	}
}
