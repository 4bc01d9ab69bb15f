package resolver

import (
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// openInstalled follows a package of the base to what it already uses, so that
// the plan can be checked against its needs.
func (w *walker) openInstalled(n *node) {
	if slices.ContainsFunc(n.family.planned, n.sharesSlot) {
		return
	}
	for _, d := range n.deps {
		w.keep(d)
	}
}

func (w *walker) keep(d *dep) {
	if !d.isGroup() {
		if old := w.fromBase(d); old != nil && !d.isBlocker() {
			w.attach(d, old)
			return
		}
	}
	for _, option := range d.options {
		if allHold(option, func(leaf *dep) bool { return w.fromBase(leaf) != nil }) {
			for _, member := range option {
				w.keep(member)
			}
			return
		}
	}
	w.link(w.choose([]*dep{d}))
}

func (w *walker) fromBase(d *dep) *node {
	return first(d.family.base, func(n *node) bool { return w.prover.serves(d, n) })
}

// rebuildStale plans anew each package of the base that is in use and is bound
// to a sub-slot that the plan replaces. It reports whether there was one.
func (w *walker) rebuildStale() bool {
	found := false
	for _, old := range w.base {
		if !slices.ContainsFunc(old.edges, (*edge).isStale) || slices.ContainsFunc(old.family.planned, isRebuildOf(old)) {
			continue
		}
		fits := func(n *node) bool { return n.kind == ebuild && n.sharesSlot(old) && w.suitsUsers(old, n) }
		if fresh := w.pick(old.family, fits); fresh != nil {
			w.include(fresh)
			fresh.rebuild, found = true, true
		}
	}
	return found
}

func isRebuildOf(old *node) func(*node) bool {
	return func(n *node) bool { return n.rebuild && n.sharesSlot(old) }
}

func (e *edge) isStale() bool {
	return e.builtAgainst != "" && e.key == metadata.Rdepend && slices.ContainsFunc(e.family.planned, func(n *node) bool {
		return e.accepts(n) && n.pkg.Slot.SubSlot() != e.builtAgainst
	})
}

func (w *walker) suitsUsers(old, fresh *node) bool {
	return every(w.touched, func(user *node) bool {
		return every(user.edges, func(e *edge) bool { return e.to != old || e.accepts(fresh) })
	})
}

// updateBlocked spares roots the loss of a blocked package of the base, which
// a build may use without saying so. It reports whether it added an edge.
func (w *walker) updateBlocked() bool {
	found := false
	for _, n := range w.touched {
		if !n.isBuilt() {
			continue
		}
		for _, d := range n.blockers {
			for _, old := range filter(d.family.base, d.blocks) {
				found = w.update(n, d.key, old, d.blocks) || found
			}
		}
		for _, d := range n.family.blockedBy {
			if d.blocks(n) {
				found = w.update(n, metadata.Rdepend, d.owner, func(fresh *node) bool { return fresh.hasBlocker(n) }) || found
			}
		}
	}
	return found
}

func (n *node) hasBlocker(against *node) bool {
	return slices.ContainsFunc(n.deps, func(d *dep) bool { return d.isBlocker() && d.blocks(against) })
}

// update gives n an edge to a successor of old that ends their quarrel. One
// that is not planned yet is built only if the rest of the base needs it.
func (w *walker) update(n *node, key metadata.Key, old *node, quarrels func(*node) bool) bool {
	d := &dep{
		owner: n, key: key, family: old.family, optional: true,
		atom: atom.Atom{Name: old.family.name, Slot: atom.Slot{Name: old.pkg.Slot.Name}},
	}
	if slices.ContainsFunc(n.edges, func(e *edge) bool { return e.optional && e.key == key && e.to.sharesSlot(old) }) {
		return false
	}
	fits := func(m *node) bool { return m.kind == ebuild && w.prover.serves(d, m) && !quarrels(m) }
	fresh := first(old.family.planned, fits)
	if fresh == nil && old.neededByBase {
		fresh = w.pick(old.family, fits)
	}
	if fresh == nil {
		return false
	}
	d.atom.Version = version.Constraint{Op: version.GreaterOrEqual, Version: fresh.pkg.CPV.Version}
	w.attach(d, fresh)
	return true
}
