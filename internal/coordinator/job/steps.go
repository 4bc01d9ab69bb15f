package job

import (
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Step is a resolver's task, in its place among those of all variants.
type Step struct {
	*resolver.Task
	Position int
	// Root is the task's, unless the step only serves a Native one.
	Root resolver.Root
	// Native says that it is built on a cross target's native base.
	Native bool
	// Variant is the first one that needs the task; "" is the target's own configuration.
	Variant string
	// Requested says that the request names it.
	Requested bool
	plan      *Plan
	// standsFor is the cross build that a Native step takes the place of.
	standsFor *Step
}

// Waits lists the positions of the steps that it must come after.
func (s *Step) Waits() []int {
	if s.Variant == "" && !s.plan.rearranged {
		return s.plan.positions(s.After)
	}
	// A step that another plan brought does not wait for this one's.
	roots := s.plan.Roots(s.Task)
	return s.plan.positions(slices.Concat(roots.Build.Tasks, roots.Sysroot.Tasks))
}

// runtime lists the positions of the steps that a client needs beside this one.
func (s *Step) runtime() []int {
	if s.standsFor != nil {
		return s.standsFor.runtime()
	}
	return s.plan.positions(s.Runtime)
}

func (p *Plan) positions(tasks []*resolver.Task) []int {
	var list []int
	for _, t := range tasks {
		list = append(list, p.steps[t.Index].Position)
	}
	return list
}

// join adds the variants' plans to the first. A client tells builds apart by
// their USE flags alone, so a task with the same flags is the same step.
func join(plans []*Plan) *Plan {
	type identity struct {
		root      resolver.Root
		cpv       atom.CPV
		use       string
		bootstrap bool
	}
	first, earlier := plans[0], map[identity]*Step{}
	for _, plan := range plans {
		wanted := map[atom.Name][]atom.Atom{}
		for _, a := range plan.atoms {
			wanted[a.Name] = append(wanted[a.Name], a)
		}
		for _, t := range plan.Tasks {
			id := identity{root: t.Root, cpv: t.Package.CPV, bootstrap: t.Bootstrap}
			if len(plans) > 1 {
				id.use = t.Use.String()
			}
			step := earlier[id]
			if step == nil || step.plan == plan {
				step = &Step{Task: t, Root: t.Root, Position: len(first.Steps), Variant: plan.variant, plan: plan}
				earlier[id], first.Steps = step, append(first.Steps, step)
			}
			step.Requested = step.Requested || t.Root == resolver.Target && !t.Bootstrap &&
				slices.ContainsFunc(wanted[t.Package.CPV.Name], step.isNamed)
			plan.steps = append(plan.steps, step)
		}
		for _, unmet := range plan.Unmet {
			if plan != first && !slices.Contains(first.Unmet, unmet) {
				first.Unmet = append(first.Unmet, unmet)
			}
		}
	}
	return first
}
