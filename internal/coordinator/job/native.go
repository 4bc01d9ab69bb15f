package job

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/artifacts/base"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

// nativeRoot is that of a step which only serves a native build of a cross target.
const nativeRoot resolver.Root = "native"

// goNative has the packages of Target.Native built on the native base. Each is
// planned a second time there, and that step takes the place of the cross one.
func (p Planner) goNative(ctx context.Context, joined *Plan, plans []*Plan) (err error) {
	switch t := p.Target; {
	case len(t.Native) == 0:
		return nil
	case !t.cross():
		return errors.New("--native is for a cross build, which needs --build-profile or --build-config-root")
	case t.NativeBase == "":
		return fmt.Errorf("--native needs --native-base, a root file system for %s", joined.chost())
	}
	names, err := joined.systems[resolver.Target].Expand(p.Target.Native)
	if err != nil {
		return fmt.Errorf("--native: %w", err)
	}
	var first []*Step
	replaced := map[*Step]*Step{}
	for _, plan := range plans {
		sent := slices.DeleteFunc(slices.Clone(plan.steps), func(s *Step) bool {
			return s.plan != plan || s.Root != resolver.Target || !slices.ContainsFunc(names, s.isNamed)
		})
		if len(sent) == 0 {
			continue
		}
		if joined.NativeBase == nil {
			if joined.NativeBase, err = p.BaseAt(p.Target.NativeBase).Open(ctx); err != nil {
				return err
			}
		}
		native, err := plan.natively(ctx, sent, joined.NativeBase)
		if err != nil {
			return fmt.Errorf("on the native base: %w", err)
		}
		native.takeOver(sent, replaced)
		first = append(first, native.steps...)
	}
	if len(first) > 0 {
		joined.putFirst(first, replaced, plans)
	}
	return nil
}

func (s *Step) isNamed(a atom.Atom) bool {
	return a.Matches(s.Package.CPV, s.Package.Slot, s.Package.Repo)
}

// natively plans the packages of some steps with the same configuration, on another base.
func (p *Plan) natively(ctx context.Context, sent []*Step, on *base.Base) (*Plan, error) {
	native := &Plan{Base: on, target: p.target, request: p.request, warn: p.warn, variant: p.variant}
	native.target.Build, native.target.Base = Config{}, p.target.NativeBase
	options := p.options
	options.BaseDir, options.Sysroot = on.Dir, false
	system, err := target.Load(ctx, options)
	if err != nil {
		return nil, err
	}
	native.systems = map[resolver.Root]*target.System{resolver.Target: system}
	for _, s := range sent {
		cpv := s.Package.CPV
		native.atoms = append(native.atoms, atom.Atom{Name: cpv.Name, Version: version.Constraint{Op: version.Equal, Version: cpv.Version}, Repo: s.Package.Repo})
	}
	if native.Plan, err = resolver.Resolve(resolver.Request{Atoms: native.atoms, Target: system}); err != nil {
		return nil, err
	}
	for _, t := range native.Tasks {
		native.steps = append(native.steps, &Step{Task: t, Root: nativeRoot, Variant: p.variant, Native: true, plan: native})
	}
	return native, nil
}

// takeOver makes the native plan's steps stand for the cross steps of their packages.
func (p *Plan) takeOver(sent []*Step, replaced map[*Step]*Step) {
	for _, cross := range sent {
		i := slices.IndexFunc(p.steps, func(s *Step) bool { return s.Package.CPV == cross.Package.CPV && !s.Bootstrap })
		if replaced[cross] = p.steps[i]; !cross.Bootstrap {
			p.steps[i].Root, p.steps[i].Requested, p.steps[i].standsFor = resolver.Target, cross.Requested, cross
		}
	}
}

// putFirst adds the native steps, and drops those that they replace, with the
// build-root steps that only these needed.
func (p *Plan) putFirst(native []*Step, replaced map[*Step]*Step, plans []*Plan) {
	for _, plan := range plans {
		plan.rearranged = true
		for i, s := range plan.steps {
			if twin := replaced[s]; twin != nil {
				plan.steps[i] = twin
			}
		}
	}
	p.renumber(append(native, slices.DeleteFunc(p.Steps, func(s *Step) bool { return replaced[s] != nil })...))
	needed := map[*Step]bool{}
	todo := slices.DeleteFunc(slices.Clone(p.Steps), func(s *Step) bool { return s.Root == resolver.Build })
	for ; len(todo) > 0; todo = todo[1:] {
		if s := todo[0]; !needed[s] {
			needed[s] = true
			for _, position := range append(s.Waits(), s.runtime()...) {
				todo = append(todo, p.Steps[position])
			}
		}
	}
	p.renumber(slices.DeleteFunc(p.Steps, func(s *Step) bool { return !needed[s] }))
}

func (p *Plan) renumber(steps []*Step) {
	p.Steps = steps
	for i, s := range steps {
		s.Position = i
	}
}
