package resolver

import "slices"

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
		n.bind()
		for _, e := range n.edges {
			e.findFallback()
		}
	}
	for _, n := range g.touched {
		n.included = false
	}
	for _, r := range requests {
		g.reach(r, nil)
	}
	for done := 0; done < len(g.nodes); done++ { //nolint:intrange // the list grows meanwhile
		for _, e := range g.nodes[done].edges {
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
