package resolver

import (
	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// grip says how readily an edge is let go to open a cycle, the weakest first.
type grip uint8

const (
	postInBase   grip = iota // a PDEPEND that the base meets too
	inBase                   // the base meets it too
	post                     // a PDEPEND
	boundInBase              // the base meets it too, but := would bind to the old copy
	bootstrapped             // a stand-in meets it too
	firm
)

// edge is a dependency and the node that was chosen to meet it.
type edge struct {
	*dep
	to *node
	// fallback serves in place of to in the builds whose Index is below since.
	fallback *node
	since    int
	binds    bool // the owner is tied by := to the sub-slot of to
}

// target is what meets the edge in the build with the given Index, or nil.
func (e *edge) target(index int) *node {
	switch {
	case index >= e.since:
		return e.to
	case e.key == metadata.Pdepend:
		return nil
	}
	return e.fallback
}

// follows reports whether the dependencies of n, a target of the edge, count.
// They do not for a package of the base that only fills in for a build.
func (e *edge) follows(n *node) bool { return n != nil && (n == e.to || n.isBuilt()) }

// settle prefers a planned build to the base's copy, since clients will have
// that build.
func (e *edge) settle(p *prover) {
	if old := e.to; old.kind == installed {
		successor := first(e.family.planned, func(n *node) bool { return n.sharesSlot(old) && e.accepts(n) })
		if successor == nil || e.owner.kind == installed && !successor.rebuild && p.viable(old) {
			return
		}
		e.to = successor
	}
}

// bind makes a := at run time lead to what the node is built against.
func (n *node) bind() {
	for _, e := range n.edges {
		if e.atom.SlotOp != atom.SlotEqual || !n.isBuilt() {
			continue
		}
		e.binds = true
		if built := n.builtAgainst(e.family, &e.atom); built != nil && !e.isBuild() {
			built.binds, e.to = true, built.to
		}
	}
}

// builtAgainst is the build-time edge to the newest package that a selects, or nil.
func (n *node) builtAgainst(f *family, a *atom.Atom) *edge {
	var newest *edge
	for _, e := range n.edges {
		if e.family == f && e.isBuild() && e.to.matches(a) && (newest == nil || newestFirst(e.to, newest.to) < 0) {
			newest = e
		}
	}
	return newest
}

// findFallback notes what can fill in for the chosen build in a cycle.
func (e *edge) findFallback() {
	if e.to.kind == installed || e.owner.kind == request || e.optional {
		return
	}
	fits := e.accepts
	if e.binds && !e.isBuild() {
		if built := e.owner.builtAgainst(e.family, &e.atom); built != nil {
			fits = func(n *node) bool { return e.accepts(n) && built.accepts(n) }
		}
	}
	e.fallback = first(e.family.base, fits)
	if s := e.to.standIn; e.fallback == nil && s != nil && s.included && e.key != metadata.Pdepend && fits(s) {
		e.fallback = s
	}
}

func (e *edge) grip() grip {
	switch {
	case e.optional:
		return inBase
	case e.key == metadata.Pdepend && e.fallback != nil:
		return postInBase
	case e.key == metadata.Pdepend:
		return post
	case e.fallback == nil:
		return firm
	case e.fallback.kind == standIn:
		return bootstrapped
	case e.binds:
		return boundInBase
	}
	return inBase
}
