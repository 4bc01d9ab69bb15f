package resolver

import (
	"slices"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// walker chooses a package for every dependency. Like Portage it takes plain
// atoms first, so that any-of groups and virtuals can prefer what those bring.
type walker struct {
	graph
	prover *prover

	pending  []*node
	deferred [][]*dep
	base     []*node // of which those from nextBase on are still to be opened
	nextBase int
	unmet    []*dep
}

func walk(requests []*node, p *prover) *walker {
	w := &walker{prover: p}
	for _, r := range requests {
		w.touched = append(w.touched, r)
		w.link(r.deps)
	}
	w.drain()
	for w.rebuildStale() {
		w.drain()
	}
	w.connect(requests, p)
	return w
}

func (w *walker) drain() {
	for {
		switch {
		case len(w.pending) > 0:
			w.open(pop(&w.pending))
		case len(w.deferred) > 0:
			w.link(w.choose(pop(&w.deferred)))
		case w.nextBase < len(w.base):
			w.nextBase++
			w.openInstalled(w.base[w.nextBase-1])
		default:
			return
		}
	}
}

func (w *walker) include(n *node) {
	if n.included {
		return
	}
	n.included = true
	w.touched = append(w.touched, n)
	if n.kind == installed {
		w.base = append(w.base, n)
		return
	}
	if n.kind == ebuild {
		n.family.planned = append(n.family.planned, n)
		slices.SortStableFunc(n.family.planned, newestFirst)
	}
	if n.standIn != nil && w.prover.viable(n.standIn) {
		w.include(n.standIn)
	}
	w.pending = append(w.pending, n)
}

func (w *walker) open(n *node) {
	for rest := n.deps; len(rest) > 0; {
		var plain, later []*dep
		for key := rest[0].key; len(rest) > 0 && rest[0].key == key; rest = rest[1:] {
			if d := rest[0]; d.isGroup() || d.family.isVirtual() {
				later = append(later, d)
			} else {
				plain = append(plain, d)
			}
		}
		w.link(plain)
		if len(later) > 0 {
			w.deferred = append(w.deferred, later)
		}
	}
}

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

// link meets atoms. Those that are borrowed from a virtual bring their
// packages into the graph, and get their edges when the virtual is opened.
func (w *walker) link(atoms []*dep) {
	picks := make([]*node, len(atoms))
	for i, d := range atoms {
		if !d.isBlocker() {
			picks[i] = w.pick(d.family, d.accepts)
		}
	}
	minimise(atoms, picks)
	for i, d := range atoms {
		switch {
		case d.borrowed:
			if picks[i] != nil && d.owner.kind != installed {
				w.include(picks[i])
			}
		case d.isBlocker():
			d.owner.blockers = append(d.owner.blockers, d)
		case picks[i] == nil:
			w.unmet = append(w.unmet, d)
		default:
			w.attach(d, picks[i])
		}
	}
}

func (w *walker) attach(d *dep, n *node) {
	d.owner.edges = append(d.owner.edges, &edge{dep: d, to: n})
	w.include(n)
}

// pick takes what is already planned in the newest fitting slot, else what the
// base has, else the newest ebuild.
func (w *walker) pick(f *family, fits func(*node) bool) *node {
	usable := func(n *node) bool { return fits(n) && w.prover.viable(n) }
	old := first(f.base, usable)
	if old != nil && len(f.planned) == 0 {
		return old
	}
	best := first(f.ebuilds(), usable)
	if best == nil {
		return old
	}
	if planned := first(f.planned, func(n *node) bool { return n.sharesSlot(best) && usable(n) }); planned != nil {
		return planned
	}
	if old != nil {
		return old
	}
	return best
}

// minimise drops a pick whose atoms the other picks meet as well, so that
// ">=a/b-1 <a/b-3" brings one version.
func minimise(atoms []*dep, picks []*node) {
	if len(picks) < 2 {
		return
	}
	byFamily := make(map[*family][]*node, len(picks))
	for _, n := range picks {
		if n != nil && !slices.Contains(byFamily[n.family], n) {
			byFamily[n.family] = append(byFamily[n.family], n)
		}
	}
	for i, d := range atoms {
		rivals := byFamily[d.family]
		if picks[i] == nil || len(rivals) < 2 && slices.Contains(rivals, picks[i]) {
			continue
		}
		rivals = indispensable(rivals, filter(atoms, func(o *dep) bool { return o.family == d.family && !o.isBlocker() }))
		byFamily[d.family] = rivals
		picks[i] = first(rivals, d.accepts)
	}
}

// indispensable drops what it can, the base's and the oldest first, and
// returns the rest with the newest first.
func indispensable(rivals []*node, atoms []*dep) []*node {
	slices.SortStableFunc(rivals, newestFirst)
	for _, kind := range [...]nodeKind{installed, ebuild} {
		for _, n := range slices.Backward(rivals) {
			others := filter(rivals, func(m *node) bool { return m != n })
			if n.kind == kind && every(atoms, func(d *dep) bool { return !d.accepts(n) || slices.ContainsFunc(others, d.accepts) }) {
				rivals = others
			}
		}
	}
	return rivals
}

// rebuildStale plans anew each package of the base that is in use and is bound
// to a sub-slot that the plan replaces. It reports whether there was one.
func (w *walker) rebuildStale() bool {
	found := false
	for _, old := range w.base {
		if !slices.ContainsFunc(old.edges, (*edge).isStale) {
			continue
		}
		fits := func(n *node) bool { return n.kind == ebuild && n.sharesSlot(old) && w.suitsUsers(old, n) }
		if fresh := w.pick(old.family, fits); fresh != nil && !fresh.rebuild {
			w.include(fresh)
			fresh.rebuild, found = true, true
		}
	}
	return found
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
