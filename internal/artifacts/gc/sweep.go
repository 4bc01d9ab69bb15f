package gc

import (
	"context"
	"errors"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/parallel"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// readsAtOnce bounds the records that are being read.
const readsAtOnce = 16

// sweeper holds what is to stay. It goes through the store from records to
// blobs, so that no record is ever left without what it names.
type sweeper struct {
	*collection
	// young is the time from which all objects stay; zero if there is none.
	young time.Time

	mu    sync.Mutex
	marks artifacts.Marks
	runs  map[protocol.RunID]bool
	// caches holds the folders of the compiler caches that are to stay.
	caches map[store.Key]bool
}

func (c *collection) sweep(ctx context.Context) error {
	s := &sweeper{collection: c, marks: artifacts.Marks{}, runs: map[protocol.RunID]bool{}, caches: map[store.Key]bool{}}
	if age := max(c.Age, c.Grace); age > 0 {
		s.young = time.Now().Add(-age)
	}
	if err := s.markGenerations(ctx); err != nil {
		return err
	}
	for _, room := range []room{
		{kind: "builds", follow: s.followBuild},
		{kind: "bases", follow: s.followBase},
		{kind: "blobs"},
		{kind: "distfiles"},
		{kind: "ccache", mark: s.markCaches},
		{kind: "logs", mark: s.markLogs},
		{kind: "reports", mark: s.markReports},
	} {
		if err := s.sweepRoom(ctx, room); err != nil {
			return err
		}
	}
	return nil
}

func (s *sweeper) markGenerations(ctx context.Context) error {
	targets, err := binhost.Targets(ctx, s.store)
	if err != nil {
		return err
	}
	for _, target := range targets {
		host := binhost.Binhost{Store: s.store, Target: target}
		kept, err := host.Generations(ctx)
		if err != nil {
			return err
		}
		for _, summary := range kept {
			if slices.Contains(s.Dropped[target], summary.Number) { // in a dry run
				continue
			}
			g, err := host.Load(ctx, summary)
			if err != nil {
				return err
			}
			s.markGeneration(target, g)
		}
	}
	return nil
}

func (s *sweeper) markGeneration(target protocol.TargetName, g *binhost.Generation) {
	s.runs[g.Run] = true
	s.marks.Blobs(g.Blob, g.Job)
	for i := range g.Entries {
		s.marks.Blobs(g.Entries[i].Blobs()...)
		s.markUse(g.Entries[i].Use)
		s.caches[artifacts.CompilerCaches(target, g.Entries[i].CPV.Name)] = true
	}
	for _, use := range g.Used {
		s.markUse(use)
	}
}

func (s *sweeper) markUse(use binhost.Use) {
	s.marks.Build(use.Key)
	s.marks.Base(use.Base)
	for _, source := range use.Sources {
		s.marks[source] = true
	}
}

// room is a top folder of the store.
type room struct {
	kind string
	// mark, if set, picks more of the room's objects to stay.
	mark func([]store.Info)
	// follow, if set, marks what a record that stays names.
	follow func(context.Context, store.Key) error
}

func (s *sweeper) sweepRoom(ctx context.Context, r room) error {
	var all, kept, garbage []store.Info
	for info, err := range s.store.List(ctx, store.Key(r.kind+"/")) {
		if err != nil {
			return err
		}
		all = append(all, info)
	}
	if r.mark != nil {
		r.mark(all)
	}
	for _, info := range all {
		if s.marks[info.Key] || !s.young.IsZero() && info.Modified.After(s.young) {
			kept = append(kept, info)
		} else {
			garbage = append(garbage, info)
		}
	}
	if err := r.followAll(ctx, kept); err != nil {
		return err
	}
	if s.count(r.kind, garbage); s.Options.DryRun {
		return nil
	}
	return s.store.DeleteAll(ctx, garbage)
}

// followAll passes over an unreadable record, as a run does: it builds that again.
func (r room) followAll(ctx context.Context, records []store.Info) error {
	if r.follow == nil {
		return nil
	}
	return parallel.Each(ctx, readsAtOnce, len(records), func(ctx context.Context, i int) error {
		if err := r.follow(ctx, records[i].Key); !errors.Is(err, artifacts.ErrUnreadable) && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		return nil
	})
}

func (s *sweeper) followBuild(ctx context.Context, key store.Key) error {
	build, _, err := artifacts.ReadRecord[artifacts.Build](ctx, s.store, key)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.marks.Blobs(build.Package.Image, build.Package.Metadata)
	s.marks[artifacts.LogKey(build.Attempt)] = true
	return err
}

func (s *sweeper) followBase(ctx context.Context, key store.Key) error {
	archive, _, err := artifacts.ReadRecord[artifacts.Blob](ctx, s.store, key)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.marks.Blobs(archive.Digest)
	return err
}

// markCaches keeps the compiler caches of the packages that a kept generation has.
func (s *sweeper) markCaches(caches []store.Info) {
	for _, cache := range caches {
		if dir, _ := path.Split(string(cache.Key)); s.caches[store.Key(dir)] {
			s.marks[cache.Key] = true
		}
	}
}

// markLogs keeps all of logs/RUN/ for the run of a kept generation, since its failures are there.
func (s *sweeper) markLogs(logs []store.Info) {
	for _, log := range logs {
		if s.runs[protocol.RunID(path.Base(path.Dir(string(log.Key))))] {
			s.marks[log.Key] = true
		}
	}
}

// markReports keeps reports/TARGET/RUN.json for the run of a kept generation,
// and the newest of each target, with which the next night is compared.
func (s *sweeper) markReports(reports []store.Info) {
	newest := map[string]time.Time{}
	for _, report := range reports {
		if target := path.Dir(string(report.Key)); report.Modified.After(newest[target]) {
			newest[target] = report.Modified
		}
	}
	for _, report := range reports {
		target, name := path.Dir(string(report.Key)), path.Base(string(report.Key))
		if s.runs[protocol.RunID(strings.TrimSuffix(name, ".json"))] || report.Modified.Equal(newest[target]) {
			s.marks[report.Key] = true
		}
	}
}
