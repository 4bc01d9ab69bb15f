package chaos_test

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	// atOnce faults may overlap, and those that are aimed at a moment.
	atOnce = 2
	// standstill is how long the farm may begin no build and end no run.
	standstill = 5 * time.Minute
	// headStart lets stale data arrive before the data that has overtaken it.
	headStart = time.Second
)

// storm plays a script on a farm. All but tap and follow is in the test's goroutine.
type storm struct {
	*farm
	ctx    context.Context
	writes chan write
	active map[*node]*strike
	aimed  []fault
	// aimedHits counts the faults that struck a write to the binhost.
	aimedHits int

	runs      []*run
	followers sync.WaitGroup
	ended     atomic.Int32
}

// strike is a fault in progress.
type strike struct {
	over func() bool
	mend func()
	// hit is what it was aimed at, if anything.
	hit write
}

// write is data that a fault may be aimed at. It waits until it is let pass.
type write struct {
	from  *node
	is    *moment
	tasks []string
	pass  chan struct{}
}

// overtakes reports whether another node now sends what was held back.
func (w write) overtakes(held write) bool {
	return w.is == held.is && w.from != held.from && slices.ContainsFunc(w.tasks, func(task string) bool { return slices.Contains(held.tasks, task) })
}

// run is what a client saw of one run.
type run struct {
	id     protocol.RunID
	events []protocol.Event
	err    error
}

func newStorm(s *site.Site) *storm {
	st := &storm{ctx: s.T.Context(), writes: make(chan write), active: map[*node]*strike{}}
	st.farm = startFarm(s, st.tap)
	return st
}

func (s *storm) tap(from, to *node, data []byte) {
	i := slices.IndexFunc(moments, func(m *moment) bool { return m.from == from.role && m.to == to.role && m.data.Match(data) })
	if i < 0 {
		return
	}
	w := write{from: from, is: moments[i], pass: make(chan struct{})}
	for _, match := range w.is.data.FindAllStringSubmatch(string(data), -1) {
		w.tasks = append(w.tasks, match[1:]...)
	}
	select {
	case s.writes <- w:
		<-w.pass
	case <-s.ctx.Done():
	}
}

// play returns when every step is taken, every fault mended and every run ended.
func (s *storm) play(steps []step) {
	defer s.mend(func(*strike) bool { return true })
	progress, since := 0, time.Now()
	for len(steps) > 0 || len(s.active) > 0 || int(s.ended.Load()) < len(s.runs) {
		select {
		case w := <-s.writes:
			s.aimAt(w)
			continue
		case <-time.After(50 * time.Millisecond):
		}
		s.mend(func(st *strike) bool { return st.over() })
		s.checkAlive()
		begun := s.said(workerRole, "msg=building")
		if len(steps) > 0 && begun >= steps[0].after && len(s.active) < atOnce && s.take(steps[0]) {
			steps = steps[1:]
		}
		if now := begun + int(s.ended.Load()); now > progress {
			progress, since = now, time.Now()
		} else if time.Since(since) > standstill {
			s.T.Fatalf("the farm stands still after %d builds", begun)
		}
	}
	s.followers.Wait()
}

func (s *storm) take(next step) bool {
	switch f := next.fault; {
	case next.atoms != nil:
		r := &run{id: protocol.RunID(fmt.Sprint("run", len(s.runs)+1))}
		s.runs = append(s.runs, r)
		s.followers.Go(func() { s.follow(r, next.atoms) })
	case f.aim != nil:
		s.aimed = append(s.aimed, f)
	case f.role == coordinatorRole:
		return s.strike(f, s.leader())
	default:
		return s.strike(f, s.nodes[f.role][f.pick%len(s.nodes[f.role])])
	}
	return true
}

func (s *storm) follow(r *run, atoms []string) {
	defer s.ended.Add(1)
	client := s.client()
	r.err = retry.For(s.ctx, standstill, func() error {
		_, err := client.Submit(s.ctx, protocol.Request{ID: r.id, Target: protocol.DefaultTarget, Atoms: atoms})
		return err
	})
	if r.err == nil {
		r.err = client.Follow(s.ctx, r.id, func(e protocol.Event) error {
			r.events = append(r.events, e)
			return nil
		})
	}
}

func (s *storm) aimAt(w write) {
	faults := len(s.active)
	if s.mend(func(st *strike) bool { return w.overtakes(st.hit) }); len(s.active) < faults {
		time.AfterFunc(headStart, func() { close(w.pass) })
		return
	}
	defer close(w.pass)
	for i, f := range s.aimed {
		victim := w.from
		if f.role == storeRole {
			victim = s.nodes[storeRole][0]
		}
		if f.aim == w.is && s.strike(f, victim) {
			s.active[victim].hit = w
			if s.aimed = slices.Delete(s.aimed, i, i+1); w.is.to == storeRole {
				s.aimedHits++
			}
			return
		}
	}
}

// strike reports false if the victim has a fault already.
func (s *storm) strike(f fault, victim *node) bool {
	if s.active[victim] != nil {
		return false
	}
	s.T.Logf("%s %s: %s", time.Now().Format("15:04:05.000"), victim.name, f)
	sign := "msg=leading"
	if victim.role == workerRole {
		sign = "worker=" + victim.name + " cause=lost"
	}
	signs, end := s.said(coordinatorRole, sign), time.Now().Add(f.lasts)
	s.active[victim] = &strike{
		mend: s.inflict(f.harm, victim),
		over: func() bool { return time.Now().After(end) || f.untilReplaced && s.said(coordinatorRole, sign) > signs },
	}
	return true
}

func (s *storm) inflict(h harm, victim *node) (mend func()) {
	switch p := victim.process(); h {
	case kill:
		p.Signal(syscall.SIGKILL)
		p.Wait()
		return func() { victim.start(s.Site) }
	case freeze:
		p.Signal(syscall.SIGSTOP)
		return func() { p.Signal(syscall.SIGCONT) }
	default:
		return s.network.apply(&cut{node: victim, holds: h == hold})
	}
}

func (s *storm) mend(due func(*strike) bool) {
	for victim, st := range s.active {
		if due(st) {
			s.T.Logf("%s %s: mended", time.Now().Format("15:04:05.000"), victim.name)
			st.mend()
			delete(s.active, victim)
		}
	}
}

func (s *storm) checkAlive() {
	for _, n := range s.processes() {
		if s.active[n] == nil && n.process().Ended() {
			s.T.Fatalf("%s has ended by itself", n.name)
		}
	}
}
