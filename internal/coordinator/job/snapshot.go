package job

import (
	"context"
	"errors"
	"fmt"
	"path"
	"runtime"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/base"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/ebuild/updates"
	"github.com/rookery-farm/rookery/internal/gitrepo"
	"github.com/rookery-farm/rookery/internal/parallel"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Snapshot reads all that the plan's builds need. The ledger is the target's.
func (p *Plan) Snapshot(ctx context.Context, ledger artifacts.Ledger) (*Job, error) {
	if err := p.checkBase(); err != nil {
		return nil, err
	}
	j := &Job{Policy: p.target.Policy, Arch: p.arch(), Offline: p.target.Offline, Tasks: make([]Task, len(p.Steps)), Unmet: p.Unmet}
	files, archives := newFileSet(p.systems[resolver.Target].Repos()), map[*base.Base]*baseArchives{}
	for _, b := range p.bases() {
		archives[b] = newBaseArchives(b.Dir)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return p.describeBase(ctx, j) })
	group.Go(func() (err error) {
		j.Terms, err = p.terms(ctx)
		return err
	})
	group.Go(func() error {
		return parallel.Each(ctx, runtime.GOMAXPROCS(0), len(p.Steps), func(_ context.Context, i int) error {
			step := p.Steps[i]
			j.Tasks[i] = step.task(files)
			return step.findLinks(&j.Tasks[i], p.Steps, archives[step.plan.Base])
		})
	})
	if err := group.Wait(); err != nil {
		return nil, err
	}
	j.Files = files.byDigest
	j.recall(ledger)
	return j, nil
}

func (p *Plan) checkBase() error {
	switch {
	case p.Base == nil:
		return errors.New("building needs a base: name a stage3 tarball or a directory with --base")
	case !p.Base.Has("/bin/bash"):
		return fmt.Errorf("the base %s has no /bin/bash, so it is no root file system to build in", p.target.Base)
	case p.target.cross() && !p.Base.Has("/usr/bin/"+p.chost()+"-gcc") && !p.Base.Has("/usr/bin/"+p.chost()+"-clang"):
		return fmt.Errorf("the base %s has no %s-gcc: in the base, run `crossdev --target %[2]s`", p.target.Base, p.chost())
	case p.NativeBase != nil:
		return p.Steps[0].plan.checkBase() // native steps come first
	}
	return nil
}

func (p *Plan) bases() []*base.Base {
	if p.NativeBase == nil {
		return []*base.Base{p.Base}
	}
	return []*base.Base{p.Base, p.NativeBase}
}

func (p *Plan) describeBase(ctx context.Context, j *Job) (err error) {
	if j.Base, err = p.baseDigest(ctx); err != nil {
		return err
	}
	libraries, err := p.Base.SharedLibraries(j.Base)
	sysroot := p.sysroot()
	j.Sonames = map[string]map[string]bool{"": {}, sysroot: {}, string(nativeRoot): {}}
	for _, library := range libraries {
		root := ""
		if p.target.cross() && strings.Contains(library, "/"+p.chost()+"/") { // also the compiler's own
			root = sysroot
		}
		j.Sonames[root][path.Base(library)] = true
	}
	if err != nil || p.NativeBase == nil {
		return err
	}
	if j.NativeBase, err = p.NativeBase.Digest(ctx); err != nil {
		return err
	}
	libraries, err = p.NativeBase.SharedLibraries(j.NativeBase)
	for _, library := range libraries {
		j.Sonames[string(nativeRoot)][path.Base(library)] = true
	}
	return err
}

func (p *Plan) terms(ctx context.Context) (binhost.Terms, error) {
	system := p.systems[resolver.Target]
	terms := binhost.Terms{
		Header: system.IndexHeader(), Trees: map[string]string{}, Private: p.target.Private, Format: p.target.Format,
		// What could not be planned tonight is still wanted.
		Prune: p.request.Night && len(p.Unmet) == 0,
	}
	terms.Header["CBUILD"] = p.cbuild()
	for _, r := range system.Repos() {
		if commit := gitrepo.Commit(ctx, r.Dir()); commit != "" {
			terms.Trees[r.Name()] = commit
		}
	}
	var err error
	terms.Moves, err = system.Moves()
	return terms, err
}

func (s *Step) task(files *fileSet) Task {
	p := s.plan
	roots := p.Roots(s.Task)
	task := Task{
		TaskInfo:  protocol.TaskInfo{Index: s.Position, CPV: s.Package.CPV, Root: string(s.Root), Bootstrap: s.Bootstrap, Variant: s.Variant},
		Requested: s.Requested, After: s.Waits(), Runtime: s.runtime(),
		Build:   Root{Tasks: p.positions(roots.Build.Tasks), Remove: roots.Build.Remove},
		Sysroot: Root{Tasks: p.positions(roots.Sysroot.Tasks), Remove: roots.Sysroot.Remove},
	}
	if s.Native {
		task.Arch = p.arch()
	}
	if s.Requested && p.request.Rebuild {
		task.Forced = p.request.ID
	}
	task.Recipe, task.Problem = p.recipe(s.Task, files)
	return task
}

// recall gives each task its last build, under whatever name that was made.
func (j *Job) recall(ledger artifacts.Ledger) {
	table, moved := j.moved(), artifacts.Ledger{}
	for _, last := range ledger {
		cpv, slot := table.Package(last.CPV, atom.Slot{Name: last.Slot})
		last.CPV, last.Slot = cpv, slot.Name
		if own, ok := ledger[last.ID()]; ok {
			last = own
		}
		moved[last.ID()] = last
	}
	for i := range j.Tasks {
		t := &j.Tasks[i]
		t.Last = moved[t.InLedger(t.Last).ID()].Key
	}
}

// moveTable is Terms.Moves, indexed when it is first needed.
type moveTable struct {
	once  sync.Once
	table updates.Table
}

func (j *Job) moved() updates.Table {
	j.moves.once.Do(func() { j.moves.table = updates.NewTable(j.Terms.Moves) })
	return j.moves.table
}
