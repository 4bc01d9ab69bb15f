package resolver

import (
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// prover finds the nodes whose dependencies cannot be met at any depth, by any
// version or option. Each dependency watches one way of meeting it and looks
// for another only when that one dies, so the whole takes linear time and
// reads few ebuilds that the plan does not use.
type prover struct {
	// flaw says what rules out a node itself, if anything does.
	flaw func(*node) *cause
	// covers selects the dependencies that count.
	covers func(*dep) bool
	// fits says whether a node may meet a dependency.
	fits func(*dep, *node) bool

	opened   map[*node]bool
	dead     map[*node]*cause
	watchers map[*node][]*dep
	queue    []*dep
}

func newProver(flaw func(*node) *cause, covers func(*dep) bool, fits func(*dep, *node) bool) *prover {
	return &prover{
		flaw: flaw, covers: covers, fits: fits,
		opened: map[*node]bool{}, dead: map[*node]*cause{}, watchers: map[*node][]*dep{},
	}
}

// suppose starts a proof of what would be left without the excluded nodes.
func (p *prover) suppose(excluded func(*node) bool, covers func(*dep) bool) *prover {
	supposed := &cause{}
	return newProver(func(n *node) *cause {
		if n.kind != request && excluded(n) || !p.viable(n) || len(n.unmet) > 0 {
			return supposed
		}
		return nil
	}, covers, (*dep).accepts)
}

func anyDep(*dep) bool { return true }

func (p *prover) viable(n *node) bool {
	p.open(n)
	p.drain()
	return p.dead[n] == nil
}

// serves reports whether n is a viable way to meet d.
func (p *prover) serves(d *dep, n *node) bool { return d.accepts(n) && p.viable(n) }

// kill rules out n, and all that cannot do without it.
func (p *prover) kill(n *node, why *cause) {
	p.bury(n, why)
	p.drain()
}

// bar forbids the owner of d to use n for dependencies of d's stage,
// and to be built against it if d would then bind to it.
func (p *prover) bar(d *dep, n *node) {
	if d.owner.barred == nil {
		d.owner.barred = map[bar]bool{}
	}
	d.owner.barred[bar{n, d.isBuild()}] = true
	if d.atom.SlotOp == atom.SlotEqual {
		d.owner.barred[bar{n, true}] = true
	}
	p.queue = append(p.queue, d.owner.deps...)
}

func (p *prover) open(n *node) {
	if p.opened[n] {
		return
	}
	p.opened[n] = true
	n.readEbuild()
	if why := p.flaw(n); why != nil {
		p.bury(n, why)
		return
	}
	for _, d := range slices.Backward(n.deps) {
		if p.covers(d) {
			p.queue = append(p.queue, d)
		}
	}
}

func (p *prover) bury(n *node, why *cause) {
	if p.dead[n] == nil {
		p.dead[n] = why
		p.queue = append(p.queue, p.watchers[n]...)
		delete(p.watchers, n)
	}
}

func (p *prover) drain() {
	for len(p.queue) > 0 {
		d := pop(&p.queue)
		if p.dead[d.owner] == nil && !p.watch(d) {
			p.bury(d.owner, p.blame(d, p.fits))
		}
	}
}

// watch finds a way to meet d, in the base if it can.
func (p *prover) watch(d *dep) bool {
	witness := func(leaf *dep, n *node) bool {
		if !p.fits(leaf, n) {
			return false
		}
		if p.open(n); p.dead[n] != nil {
			return false
		}
		p.watchers[n] = append(p.watchers[n], d)
		return true
	}
	among := func(nodes []*node, leaf *dep) bool {
		return slices.ContainsFunc(nodes, func(n *node) bool { return witness(leaf, n) })
	}
	return d.isGroup() && d.holds(func(leaf *dep) bool { return among(leaf.family.base, leaf) }) ||
		d.holds(func(leaf *dep) bool { return among(leaf.family.base, leaf) || among(leaf.family.ebuilds(), leaf) })
}

// blame follows an unmet dependency to the best package that would have met it.
func (p *prover) blame(d *dep, fits func(*dep, *node) bool) *cause {
	for _, leaf := range leaves(d) {
		if leaf.isBlocker() {
			continue
		}
		fitting := filter(slices.Concat(leaf.family.ebuilds(), leaf.family.base), func(n *node) bool { return fits(leaf, n) })
		if len(fitting) > 0 && every(fitting, func(n *node) bool { return p.dead[n] != nil }) {
			return through(leaf, p.dead[fitting[0]])
		}
	}
	return &cause{dep: d}
}

func pop[T any](stack *[]T) T {
	last := len(*stack) - 1
	item := (*stack)[last]
	*stack = (*stack)[:last]
	return item
}
