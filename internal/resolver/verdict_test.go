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
	unexplained verdict = "unexplained"
)

// differences gives, for each listed difference, a test of whether it is in play.
var differences = []struct {
	verdict verdict
	applies func(o outcome) bool
}{
	{"a request or a virtual is provided", outcome.namesProvided},
	{"the base has a masked package", outcome.hasMaskedBase},
	{"a virtual of the base is out of date", outcome.hasOldVirtual},
	{"a package of the base is kept working", outcome.minded},
	{"a := at run time follows the build", outcome.followsBuild},
	{"a clean root has a conflict", func(o outcome) bool { return o.solver.repairs > 0 }},
	{"a slot is settled before options are chosen", func(o outcome) bool { return o.solver.unified && o.plan != nil }},
	{"Portage gives up after backtracking, and our plan is sound", outcome.backtracked},
	{"a virtual has one provider", outcome.sparesProvider},
}

// outcome is our answer to a request, and the solver that first tried it.
type outcome struct {
	Request
	solver *solver
	plan   *Plan
	theirs portageAnswer
}

func judge(req Request, theirs portageAnswer) (verdict, string) {
	plan, err := Resolve(req)
	ours := fmt.Sprint(err)
	switch {
	case err != nil && theirs.Refusal != "":
		return bothRefuse, ours
	case err == nil:
		ours = fmt.Sprint(outline(plan))
		if err := audit(req, plan); err != nil {
			return unexplained, ours + ": " + err.Error()
		}
		if theirs.Refusal != "" && theirs.Refusal != "a dependency" {
			return verdict("Portage stops at " + theirs.Refusal + ", and our plan is sound"), ours
		}
		if theirs.Refusal == "" && slices.Equal(merged(plan), theirs.Merged) {
			return samePlan, ours
		}
	}
	o := outcome{Request: req, solver: newSolver(req, true), plan: plan, theirs: theirs}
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

func (o outcome) hasOldVirtual() bool {
	return slices.ContainsFunc(o.met(), func(old *node) bool {
		otherSlot := func(n *node) bool { return n.fullSlot() != old.fullSlot() }
		return old.family.isVirtual() && (slices.ContainsFunc(old.family.ebuilds(), otherSlot) ||
			!allHold(old.deps, (*dep).inBase) || slices.ContainsFunc(old.edges, (*edge).isStale))
	})
}

// minded reports whether the plan has a task for the sake of the base alone.
func (o outcome) minded() bool {
	return o.plan != nil && slices.ContainsFunc(o.plan.Tasks, func(t *Task) bool { return t.node.rebuild || t.node.via.optional })
}

func (o outcome) followsBuild() bool {
	return o.plan != nil && slices.ContainsFunc(o.plan.Tasks, func(t *Task) bool {
		return slices.ContainsFunc(t.node.edges, func(e *edge) bool {
			return e.binds && !e.isBuild() && t.node.builtAgainst(e.family, &e.atom) != nil &&
				slices.ContainsFunc(e.family.ebuilds(), func(n *node) bool { return e.accepts(n) && newestFirst(n, e.to) < 0 })
		})
	})
}

// backtracked is for a refusal in which Portage names the first obstacle that
// it met, which is not always the one that stopped it.
func (o outcome) backtracked() bool {
	return o.plan != nil && o.theirs.Refusal != "" && len(o.solver.prover.dead) > 0
}

// sparesProvider reports whether Portage builds all that we do, and also another
// provider of a planned virtual.
func (o outcome) sparesProvider() bool {
	if o.plan == nil {
		return false
	}
	ours := merged(o.plan)
	theirs := func(cpv string) bool { return slices.Contains(o.theirs.Merged, cpv) }
	spared := func(n *node) bool { return theirs(n.pkg.CPV.String()) && !slices.Contains(ours, n.pkg.CPV.String()) }
	return every(ours, theirs) && slices.ContainsFunc(o.plan.Tasks, func(t *Task) bool {
		return t.node.family.isVirtual() && slices.ContainsFunc(leaves(t.node.deps...), func(d *dep) bool {
			return slices.ContainsFunc(filter(d.family.ebuilds(), d.accepts), spared)
		})
	})
}
