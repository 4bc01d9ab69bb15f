package resolver

import (
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// visit is a node's place in the graph of one pass.
type visit struct {
	included bool
	via      *dep // the last step of a shortest chain from the request
	id       int  // in graph.nodes
	edges    []*edge
	users    []*edge // the edges that lead here, or fall back to here
	blockers []*dep
	rebuild  bool // it replaces a package of the base that lost its sub-slot
	task     *Task
}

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
	grip     grip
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
func (e *edge) follows(n *node) bool { return n != nil && (n == e.to || n.kind == standIn) }

// graph is what one pass has chosen.
type graph struct {
	nodes   []*node // breadth first from the request
	touched []*node // every node that has a visit to clear
}

func (g *graph) clear() {
	for _, n := range g.touched {
		n.visit = visit{}
		if n.kind == ebuild {
			n.family.planned = nil
		}
	}
}

// connect gives each edge its final ends, and keeps what the requests reach.
func (g *graph) connect(requests []*node, p *prover) {
	for _, n := range g.touched {
		for _, e := range n.edges {
			e.settle(p)
		}
		for _, e := range n.edges {
			e.grip = e.strength()
		}
	}
	for _, n := range g.touched {
		n.included = false
	}
	for _, r := range requests {
		g.reach(r, nil)
	}
	for i := 0; i < len(g.nodes); i++ {
		for _, e := range g.nodes[i].edges {
			e.to.users = append(e.to.users, e)
			g.reach(e.to, e.dep)
			if e.fallback != nil {
				e.fallback.users = append(e.fallback.users, e)
				g.touched = append(g.touched, e.fallback)
			}
			if e.follows(e.fallback) {
				g.reach(e.fallback, e.dep)
			}
		}
	}
	for _, n := range g.touched {
		if n.kind == ebuild && !n.included {
			n.family.planned = slices.DeleteFunc(n.family.planned, func(m *node) bool { return m == n })
		}
	}
}

func (g *graph) reach(n *node, via *dep) {
	if !n.included {
		n.included, n.via, n.id = true, via, len(g.nodes)
		g.nodes = append(g.nodes, n)
	}
}

// settle prefers a planned build to the base's copy, since clients will have
// that build, and notes what can fill in for it.
func (e *edge) settle(p *prover) {
	if old := e.to; old.kind == installed {
		successor := first(e.family.planned, func(n *node) bool { return n.sharesSlot(old) && e.accepts(n) })
		if successor == nil || e.owner.kind == installed && !successor.rebuild && p.viable(old) {
			return
		}
		e.to = successor
	}
	if e.owner.kind == request || e.optional {
		return
	}
	e.fallback = first(e.family.base, e.accepts)
	if s := e.to.standIn; e.fallback == nil && s != nil && s.included && e.key != metadata.Pdepend && e.accepts(s) {
		e.fallback = s
	}
}

func (e *edge) strength() grip {
	binds := func(other *edge) bool { return other.to == e.to && other.atom.SlotOp == atom.SlotEqual }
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
	case slices.ContainsFunc(e.owner.edges, binds):
		return boundInBase
	}
	return inBase
}

// climb calls enter on n and, wherever that returns true, on the nodes that
// need it at run time.
func climb(n *node, enter func(*node) bool) {
	for stack := []*node{n}; len(stack) > 0; {
		if n := pop(&stack); enter(n) {
			for _, e := range n.users {
				if !e.isBuild() {
					stack = append(stack, e.owner)
				}
			}
		}
	}
}

// nodeSet is a set of nodes. Nothing ranges over one where order matters.
type nodeSet map[*node]bool

// add reports whether n is new to the set.
func (s nodeSet) add(n *node) bool {
	if s[n] {
		return false
	}
	s[n] = true
	return true
}
