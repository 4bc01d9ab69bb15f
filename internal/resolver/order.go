package resolver

import (
	"iter"
	"slices"
)

// vertex is one of a node's two events: it is built, or it is ready, which is
// to say built with all that it needs to run. A build waits for its
// dependencies to be ready, so only a cycle through a build is a problem.
type vertex int

func builtVertex(n *node) vertex { return vertex(2 * n.id) }
func readyVertex(n *node) vertex { return vertex(2*n.id + 1) }
func (v vertex) isBuild() bool   { return v%2 == 0 }

func (e *edge) source() vertex {
	if e.isBuild() {
		return builtVertex(e.owner)
	}
	return readyVertex(e.owner)
}

// arc is an edge and one of its ends. The edge is nil from a node's ready
// vertex to its built one.
type arc struct {
	edge *edge
	to   vertex
}

// orderer puts a graph's builds in order, letting go of the weakest edges of
// each cycle. An edge that is let go counts again for the builds that come
// after the cycle's last.
type orderer struct {
	nodes   []*node
	dropped map[arc]bool
	search  componentSearch
	// open tries to mend a cycle of firm edges, for the next pass.
	open func(cycle []step) (mended *step)

	tasks  []*Task
	cycles int     // of firm edges
	faults []fault // those of them that were not mended
}

func order(g *graph, open func([]step) *step) *orderer {
	o := &orderer{nodes: g.nodes, dropped: map[arc]bool{}, open: open}
	o.search = newComponentSearch(2*len(g.nodes), o.arcs)
	all := make([]vertex, 0, 2*len(g.nodes))
	for _, n := range g.nodes {
		all = append(all, readyVertex(n), builtVertex(n))
	}
	o.place(all)
	return o
}

func (o *orderer) arcs(v vertex) iter.Seq[arc] {
	return func(yield func(arc) bool) {
		n := o.nodes[v/2]
		for _, e := range n.edges {
			if e.source() != v {
				continue
			}
			for _, end := range [...]*node{e.to, e.fallback} {
				if !e.follows(end) {
					continue
				}
				if a := (arc{e, readyVertex(end)}); !o.dropped[a] && !yield(a) {
					return
				}
			}
		}
		if !v.isBuild() {
			yield(arc{to: builtVertex(n)})
		}
	}
}

func (o *orderer) place(vertices []vertex) {
	for _, component := range o.search.components(vertices) {
		switch n := o.nodes[component[0]/2]; {
		case !slices.ContainsFunc(component, vertex.isBuild):
		case len(component) > 1:
			o.untangle(component)
		case n.isBuilt():
			n.task = &Task{
				Index: len(o.tasks), Root: n.family.side.root, Package: n.pkg,
				Use: n.use, Bootstrap: n.kind == standIn, node: n,
			}
			o.tasks = append(o.tasks, n.task)
		}
	}
}

func (o *orderer) untangle(component []vertex) {
	slices.Sort(component)
	loose := o.weakest(component)
	if len(loose) == 0 {
		o.cut(component)
	}
	for _, a := range loose {
		o.dropped[a] = true
	}
	o.place(component)
	for _, a := range loose {
		a.edge.since = len(o.tasks)
	}
}

func (o *orderer) grip(a arc) grip {
	if a.edge == nil || a.to != readyVertex(a.edge.to) {
		return firm
	}
	return a.edge.grip()
}

// weakest lists the component's arcs of the weakest grip, but for those that
// lead to none of its builds except by another such arc.
func (o *orderer) weakest(component []vertex) []arc {
	type inbound struct {
		from vertex
		arc  arc
	}
	least, into := firm, map[vertex][]inbound{}
	for _, v := range component {
		for a := range o.arcs(v) {
			if _, inside := slices.BinarySearch(component, a.to); inside {
				least, into[a.to] = min(least, o.grip(a)), append(into[a.to], inbound{v, a})
			}
		}
	}
	if least == firm {
		return nil
	}
	var loose []arc
	for stack := filter(component, vertex.isBuild); len(stack) > 0; {
		v := pop(&stack)
		for _, in := range into[v] {
			if o.grip(in.arc) == least {
				loose = append(loose, in.arc)
			} else {
				stack = append(stack, in.from)
			}
		}
		delete(into, v)
	}
	return loose
}

// cut takes one arc out of a cycle of firm edges, so that the same pass can
// find the component's other cycles.
func (o *orderer) cut(component []vertex) {
	cycle := o.shortestCycle(component)
	o.cycles++
	at := o.open(cycle)
	if at == nil {
		at = &cycle[0]
		o.faults = append(o.faults, fault{at.owner, because(explainCycle(cycle)...)})
	}
	o.dropped[arc{at.edge, readyVertex(at.node)}] = true
}

// step is an edge of a cycle, and the node that it leads to there.
type step struct {
	*edge
	node *node
}

// shortestCycle starts at the build that is nearest to the request.
func (o *orderer) shortestCycle(component []vertex) []step {
	start := component[slices.IndexFunc(component, vertex.isBuild)]
	type trace struct {
		from vertex
		edge *edge
	}
	came := map[vertex]trace{}
	for queue := []vertex{start}; len(queue) > 0; queue = queue[1:] {
		for a := range o.arcs(queue[0]) {
			_, inside := slices.BinarySearch(component, a.to)
			if _, seen := came[a.to]; inside && !seen {
				came[a.to], queue = trace{queue[0], a.edge}, append(queue, a.to)
			}
		}
	}
	var cycle []step
	for v := came[start].from; v != start; v = came[v].from {
		cycle = append(cycle, step{came[v].edge, o.nodes[v/2]})
	}
	cycle = filter(cycle, func(s step) bool { return s.edge != nil })
	slices.Reverse(cycle)
	return cycle
}
