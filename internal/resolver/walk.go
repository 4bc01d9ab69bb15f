package resolver

import (
	"cmp"
	"slices"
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
	for w.rebuildStale() || w.updateBlocked() {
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

// link meets atoms. Those that are borrowed from a virtual bring their
// packages into the graph, and get their edges when the virtual is opened.
func (w *walker) link(atoms []*dep) {
	picks := make([]*node, len(atoms))
	for i, d := range atoms {
		if !d.isBlocker() {
			picks[i] = w.meet(d)
		}
	}
	minimise(atoms, picks)
	for i, d := range atoms {
		switch {
		case d.borrowed:
			if picks[i] != nil {
				w.include(picks[i])
			}
		case d.isBlocker():
			d.owner.blockers = append(d.owner.blockers, d)
		case picks[i] == nil:
			w.unmet = append(w.unmet, d)
		default:
			w.attach(cmp.Or(d.written, d), picks[i])
		}
	}
}

func (w *walker) attach(d *dep, n *node) {
	d.owner.edges = append(d.owner.edges, &edge{dep: d, to: n})
	w.include(n)
}

// meet picks for an atom. Where package.use could give the newest ebuild the
// flags that are asked for, it plans no older one that happens to have them.
func (w *walker) meet(d *dep) *node {
	n := w.pick(d.family, d.accepts)
	if n == nil || n.kind == installed || n.included || len(d.atom.Use) == 0 {
		return n
	}
	for _, newer := range d.family.visible[:slices.Index(d.family.visible, n)] {
		if d.selects(newer) && newer.canBeSetFor(d) && w.prover.viable(newer) {
			return nil
		}
	}
	return n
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
