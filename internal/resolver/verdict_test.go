//go:build conformance

package resolver

import (
	"fmt"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// verdict is how our answer compares with Portage's. docs/planning.md lists
// each kind of difference.
type verdict string

const (
	samePlan    verdict = "the same plan"
	bothRefuse  verdict = "both refuse"
	onlyWePlan  verdict = "Portage refuses, and our plan is sound"
	unexplained verdict = "unexplained"
)

// differences gives, for each listed difference, a test of whether it is in play.
var differences = []struct {
	verdict verdict
	applies func(o outcome) bool
}{
	{"a request or a virtual is provided", outcome.namesProvided},
	{"the base has a masked package", outcome.hasMaskedBase},
	{"a virtual of the base has no provider", outcome.hasEmptyVirtual},
	{"a package of the base is kept working", outcome.minded},
	{"a slot is settled before options are chosen", func(o outcome) bool { return o.solver.unified && o.plan != nil }},
}

// outcome is our answer to a request, and the solver that first tried it.
type outcome struct {
	Request
	solver *solver
	plan   *Plan
}

func judge(req Request, theirs portageAnswer) (verdict, string) {
	plan, err := Resolve(req)
	ours := fmt.Sprint(err)
	switch {
	case err != nil && !theirs.Success:
		return bothRefuse, ours
	case err == nil:
		ours = fmt.Sprint(outline(plan))
		if err := audit(req, plan); err != nil {
			return unexplained, ours + ": " + err.Error()
		}
		if !theirs.Success {
			return onlyWePlan, ours
		}
		if slices.Equal(merged(plan), theirs.Merged) {
			return samePlan, ours
		}
	}
	o := outcome{Request: req, solver: newSolver(req, true), plan: plan}
	_, _ = o.solver.solve()
	for _, d := range differences {
		if d.applies(o) {
			return d.verdict, ours
		}
	}
	return unexplained, ours
}

func merged(plan *Plan) []string {
	var cpvs []string
	for _, t := range plan.Tasks {
		cpvs = append(cpvs, t.Package.CPV.String())
	}
	slices.Sort(cpvs)
	return cpvs
}

// met lists the packages of the base whose names the solver came across.
func (o outcome) met() []*node {
	var base []*node
	for n := range o.solver.prover.opened {
		if n.kind == installed {
			base = append(base, n)
		}
	}
	return base
}

func (o outcome) namesProvided() bool {
	return slices.ContainsFunc(o.Target.Provided(), func(cpv atom.CPV) bool {
		return cpv.Category == "virtual" || slices.ContainsFunc(o.Atoms, func(a atom.Atom) bool { return a.Name == cpv.Name })
	})
}

func (o outcome) hasMaskedBase() bool {
	return slices.ContainsFunc(o.met(), func(old *node) bool {
		return slices.ContainsFunc(must(o.Target.Ebuilds(old.family.name)), func(p *Package) bool {
			return p.CPV == old.pkg.CPV && len(p.Masks) > 0
		})
	})
}

func (o outcome) hasEmptyVirtual() bool {
	return slices.ContainsFunc(o.met(), func(old *node) bool { return !allHold(old.deps, (*dep).inBase) })
}

// minded reports whether the plan has a task for the sake of the base alone.
func (o outcome) minded() bool {
	return o.plan != nil && slices.ContainsFunc(o.plan.Tasks, func(t *Task) bool { return t.node.rebuild || t.node.via.optional })
}
