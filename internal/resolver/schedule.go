package resolver

import (
	"cmp"
	"slices"
)

// scheduler works out what each task waits for.
type scheduler struct {
	// settled is the Index from which a node's run-time closure stays the same.
	settled map[*node]int
	// useful is the nodes that have a build in their run-time closure.
	useful nodeSet
	// done holds, by node id, the last task for which the node was accounted for.
	done []*Task
}

// schedule fills in the tasks' Runtime and After.
func (g *graph) schedule(tasks []*Task) {
	s := scheduler{settled: settleTimes(g), useful: nodeSet{}, done: make([]*Task, len(g.nodes))}
	for _, t := range tasks {
		climb(t.node, s.useful.add)
	}
	for _, t := range tasks {
		t.After = s.after(t)
		for _, e := range t.node.edges {
			if !e.isBuild() && !e.optional && e.to.task != nil && e.to != t.node {
				t.Runtime = append(t.Runtime, e.to.task)
			}
		}
		slices.SortFunc(t.Runtime, byIndex)
		t.Runtime = slices.Compact(t.Runtime)
	}
}

func byIndex(a, b *Task) int { return cmp.Compare(a.Index, b.Index) }

func settleTimes(g *graph) map[*node]int {
	var late []*edge
	for _, n := range g.nodes {
		late = append(late, filter(n.edges, func(e *edge) bool { return e.since > 0 && !e.isBuild() })...)
	}
	slices.SortFunc(late, func(a, b *edge) int { return cmp.Compare(b.since, a.since) })
	settled := map[*node]int{}
	for _, e := range late {
		climb(e.owner, func(n *node) bool {
			if settled[n] > 0 {
				return false
			}
			settled[n] = e.since
			return true
		})
	}
	return settled
}

// after walks t's root, but not into what a task that it has already passed
// was itself built on. In most graphs that ends the walk after a step or two.
func (s *scheduler) after(t *Task) []*Task {
	var after []*Task
	queue := s.targets(nil, t.node, true, t.Index)
	for ; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		if s.done[n.id] == t {
			continue
		}
		s.done[n.id] = t
		if n.task != nil {
			after = append(after, n.task)
			for _, under := range s.targets(nil, n, true, n.task.Index) {
				if s.settled[under] <= n.task.Index {
					s.done[under.id] = t
				}
			}
		}
		queue = s.targets(queue, n, false, t.Index)
	}
	slices.SortFunc(after, byIndex)
	return after
}

func (s *scheduler) targets(out []*node, n *node, build bool, index int) []*node {
	for _, e := range n.edges {
		if end := e.target(index); e.isBuild() == build && e.follows(end) && s.useful[end] {
			out = append(out, end)
		}
	}
	return out
}
