package chaos_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

const binhost store.Key = "binhost/default/"

// watchBinhost reads each index that it sees, with all its packages, until ctx
// ends. It returns how many it saw.
func watchBinhost(ctx context.Context, objects store.Store) (indexes int, err error) {
	var seen store.Version
	var before map[string]site.Package
	for lasting := context.WithoutCancel(ctx); retry.Sleep(ctx, 200*time.Millisecond); {
		info, err := objects.Stat(lasting, binhost+index.Name)
		if errors.Is(err, store.ErrNotFound) && seen == "" || err == nil && info.Version == seen {
			continue
		}
		if err != nil {
			return indexes, err
		}
		now, err := site.ReadBinhost(lasting, objects, "default")
		if err == nil {
			err = checkGeneration(before, now)
		}
		if err != nil {
			return indexes, err
		}
		seen, before, indexes = info.Version, now, indexes+1
	}
	return indexes, nil
}

func checkGeneration(before, now map[string]site.Package) error {
	for cpv, old := range before {
		if !maps.Equal(old.Entry, now[cpv].Entry) {
			return fmt.Errorf("%s was published as %v, and then as %v", cpv, old.Entry, now[cpv].Entry)
		}
	}
	for cpv, p := range now {
		for name := range strings.FieldsSeq(p.Entry["RDEPEND"]) {
			if _, ok := now[name+"-1"]; !ok {
				return fmt.Errorf("an index has %s without %s", cpv, name)
			}
		}
	}
	return nil
}

// checkRuns checks that every key was built once, by an attempt that was
// current, and that the store has recorded this very attempt.
func (s *storm) checkRuns() {
	committed := map[digest.Digest]protocol.AttemptID{}
	for _, r := range s.runs {
		s.Check(r.err)
		if outcome := r.events[len(r.events)-1].Outcome; outcome.Status != protocol.RunSucceeded {
			s.T.Errorf("%s: %+v", r.id, outcome)
		}
		if err := checkOrder(r.events); err != nil {
			s.T.Errorf("%s: %v", r.id, err)
		}
		for _, e := range r.events {
			if e.Kind != protocol.Built {
				continue
			}
			if first, again := committed[e.Key]; again && first != e.Attempt {
				s.T.Errorf("%s was built by %s, and again by %s", e.Task.CPV, first, e.Attempt)
			}
			committed[e.Key] = e.Attempt
		}
		s.checkLog(r)
	}
	objects := artifacts.Store{Store: s.OpenStore()}
	for key, attempt := range committed {
		build, err := objects.Build(s.ctx, key)
		if s.Check(err); build == nil || build.Attempt != attempt {
			s.T.Errorf("the log says that %s was committed, and the store has %+v", attempt, build)
		}
	}
}

// checkLog compares what the client saw through the faults with what is there now.
func (s *storm) checkLog(r *run) {
	var seen protocol.RunState
	for _, e := range r.events {
		seen.Apply(e)
	}
	var stored protocol.RunDetail
	s.Check(retry.For(s.ctx, standstill, func() (err error) {
		stored, err = s.client().Run(s.ctx, r.id)
		return err
	}))
	sameTask := func(a, b *protocol.TaskState) bool { return reflect.DeepEqual(a, b) }
	if !reflect.DeepEqual(stored.RunSummary, seen.RunSummary) || !slices.EqualFunc(stored.Tasks, seen.Tasks(), sameTask) {
		s.T.Errorf("%s: the stored log is not what a client followed: %+v, and %+v", r.id, stored.RunSummary, seen.RunSummary)
	}
}

// checkOrder refuses a log that two coordinators have written, or in which a
// stale attempt has had a say.
func checkOrder(events []protocol.Event) error {
	var state protocol.RunState
	for _, e := range events {
		if e.Kind == protocol.Planned && state.Total > 0 || e.Kind == protocol.Accepted && state.ID != "" {
			return fmt.Errorf("%s twice", e.Kind)
		}
		if e.Task != nil {
			if err := checkEvent(state.Task(e.Task.Index), e); err != nil {
				return fmt.Errorf("%s: %w", e.Task.CPV, err)
			}
		}
		state.Apply(e)
	}
	if state.Done() != state.Total {
		return fmt.Errorf("%d of %d tasks have ended", state.Done(), state.Total)
	}
	return nil
}

func checkEvent(task *protocol.TaskState, e protocol.Event) error {
	if task == nil {
		task = &protocol.TaskState{State: "nothing"}
	}
	running := task.State == protocol.Started
	switch ends := e.Kind == protocol.Built || e.Kind == protocol.Retrying; {
	case task.Succeeded(), e.Kind == protocol.Failed:
	case ends && (!running || e.Attempt != task.Attempt):
	case !ends && running != (e.Kind == protocol.Entered):
	default:
		return nil
	}
	return fmt.Errorf("%s (%s) follows %s (%s) %s", e.Kind, e.Attempt, task.State, task.Attempt, fmt.Sprint(e.Failure))
}

// content is a package without what depends on the time of its build.
type content struct {
	Entry    index.Entry
	Metadata map[string]string
	Files    map[string]string
}

func contents(packages map[string]site.Package) map[string]content {
	all := map[string]content{}
	for cpv, p := range packages {
		c := content{Entry: maps.Clone(p.Entry), Metadata: map[string]string{}, Files: map[string]string{}}
		for _, field := range []index.Field{index.BuildTime, index.Modified, index.Size, index.MD5, index.SHA1, "ROOKERY_ID"} {
			delete(c.Entry, field)
		}
		for name, value := range p.Metadata {
			c.Metadata[name] = string(value)
		}
		delete(c.Metadata, "BUILD_TIME")
		for name, f := range p.Files {
			c.Files[name] = fmt.Sprintf("%s %d:%d %s", f.FileInfo().Mode(), f.Uid, f.Gid, f.Content)
		}
		all[cpv] = c
	}
	return all
}

// checkPublished checks that each package is there once, as a run without faults makes it.
func (s *storm) checkPublished(want map[string]content) {
	got := contents(s.Published())
	for cpv := range want {
		if !reflect.DeepEqual(got[cpv], want[cpv]) {
			s.T.Fatalf("%s is\n%q\nand without faults\n%q", cpv, got[cpv], want[cpv])
		}
	}
	files := 0
	for info, err := range s.OpenStore().List(s.ctx, binhost) {
		if s.Check(err); strings.HasSuffix(string(info.Key), ".gpkg.tar") {
			files++
		}
	}
	if len(got) != len(want) || files != len(want) {
		s.T.Errorf("the binhost has %d entries and %d files, want %d of each", len(got), files, len(want))
	}
}
