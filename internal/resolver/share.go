package resolver

import (
	"cmp"
	"slices"
)

// share looks at each slot that the root fills more than once. If one of the
// packages there suits every dependency on the slot, it serves for the others.
// share reports whether that changed anything.
func (r *root) share() bool {
	changed := false
	for _, steps := range r.crowdedSlots() {
		var rivals []*node
		if r.purpose == toRun && r.owner.sharesSlot(steps[0].node) {
			rivals = append(rivals, r.owner)
		}
		for _, at := range steps {
			if !slices.Contains(rivals, at.node) {
				rivals = append(rivals, at.node)
			}
		}
		slices.SortStableFunc(rivals, bestFirst)
		winner := first(rivals, func(n *node) bool {
			return (n == r.owner || !slices.Contains(rivals, r.owner)) && every(steps, func(at step) bool { return at.suits(n) })
		})
		for _, n := range rivals {
			if winner != nil && n != winner && n.isBuilt() {
				r.substitute[n], changed = winner, true
			}
		}
	}
	return changed
}

// crowdedSlots lists the steps into each slot whose holder does not end the matter.
func (r *root) crowdedSlots() [][]step {
	index := map[slot]int{}
	crowd := func(n *node) {
		if _, known := index[n.slot()]; !known {
			index[n.slot()] = len(index)
		}
	}
	for _, n := range r.members {
		if r.holder[n.slot()] != n {
			crowd(n)
		}
	}
	for _, at := range r.steps {
		if r.displaces(at) != nil {
			crowd(at.node)
		}
	}
	if len(index) == 0 {
		return nil
	}
	crowded := make([][]step, len(index))
	for _, at := range r.steps {
		if i, ok := index[at.node.slot()]; ok {
			crowded[i] = append(crowded[i], at)
		}
	}
	return crowded
}

// displaces returns the member, if any, that replaces the package of the base
// that a step leads to, and does not meet the step itself.
func (r *root) displaces(at step) *node {
	if at.node.kind != installed {
		return nil
	}
	if holder := r.holder[at.node.slot()]; holder != nil && !holder.matches(&at.atom) {
		return holder
	}
	return nil
}

// suits reports whether n can take the place of what the step leads to.
func (at step) suits(n *node) bool {
	return n == at.node || n.matches(&at.atom) && (!at.binds || n.fullSlot() == at.to.fullSlot())
}

// bestFirst puts finished builds before stand-ins, and those before the base.
func bestFirst(a, b *node) int {
	kinds := []nodeKind{ebuild, standIn, installed}
	return cmp.Or(slices.Index(kinds, a.kind)-slices.Index(kinds, b.kind), newestFirst(a, b))
}
