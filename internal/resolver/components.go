package resolver

import (
	"iter"
	"math"
	"slices"
)

// componentSearch is Tarjan's algorithm, for use on one part of a graph after
// another at a cost that depends on the part alone.
type componentSearch struct {
	arcs func(vertex) iter.Seq[arc]
	// low is 0 for a vertex that awaits its visit, and outside for one that is
	// finished or not in the part.
	low   []int
	stack []vertex
	found [][]vertex
}

const outside = math.MaxInt

func newComponentSearch(size int, arcs func(vertex) iter.Seq[arc]) componentSearch {
	return componentSearch{arcs: arcs, low: slices.Repeat([]int{outside}, size)}
}

// components lists the strongly connected components, each after those that
// it has an arc to.
func (s *componentSearch) components(part []vertex) [][]vertex {
	s.found = nil
	for _, v := range part {
		s.low[v] = 0
	}
	for _, v := range part {
		if s.low[v] == 0 {
			s.visit(v)
		}
	}
	return s.found
}

func (s *componentSearch) visit(v vertex) {
	s.stack = append(s.stack, v)
	depth := len(s.stack)
	s.low[v] = depth
	for a := range s.arcs(v) {
		if s.low[a.to] == 0 {
			s.visit(a.to)
		}
		s.low[v] = min(s.low[v], s.low[a.to])
	}
	if s.low[v] < depth {
		return
	}
	component := slices.Clone(s.stack[depth-1:])
	s.stack = s.stack[:depth-1]
	for _, member := range component {
		s.low[member] = outside
	}
	s.found = append(s.found, component)
}
