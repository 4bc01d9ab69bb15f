package runview

import (
	"cmp"
	"fmt"
	"slices"
)

const (
	// maxNodes is at most 64, since a set of nodes is a word.
	maxNodes = 60

	nodeWidth, nodeHeight = 172, 40
	columnStep, rowStep   = nodeWidth + 44, nodeHeight + 12
	margin                = 4
)

// Graph is a drawing of tasks, each to the right of those that it needs. Sizes are in pixels.
type Graph struct {
	Width, Height         int
	NodeWidth, NodeHeight int
	Nodes                 []Node
	Edges                 []Edge
	// Hidden counts the tasks that there was no room for.
	Hidden int
}

// Node is a task's box.
type Node struct {
	*Task
	X, Y int
}

// Edge leads from a task to one that needs it.
type Edge struct {
	Path     string // as in SVG
	Critical bool
}

// Graph draws the run. Of a large one it draws what matters most: some of
// the failures and of what is being built, and the critical path.
func (r *Run) Graph() Graph {
	all := r.Select(func(*Task) bool { return true })
	if len(all) <= maxNodes {
		return draw(all)
	}
	var first []*Task
	for _, status := range []Status{Failed, Building} {
		list := r.Select(func(t *Task) bool { return t.Status == status })
		first = append(first, list[:min(len(list), maxNodes/6)]...)
	}
	first = append(first, r.Select(func(t *Task) bool { return t.Critical })...)
	if len(first) == 0 {
		first = all[:maxNodes/4]
	}
	g := draw(first)
	g.Hidden = len(all) - len(g.Nodes)
	return g
}

// Around draws a task with those that it needs and those that need it.
func (r *Run) Around(index int) Graph {
	const side = 12
	centre := &r.Tasks[index]
	before := r.Select(func(t *Task) bool { return slices.Contains(centre.After, t.Index) })
	after := r.Select(func(t *Task) bool { return slices.Contains(t.After, index) })
	g := draw(slices.Concat([]*Task{centre}, before[:min(len(before), side)], after[:min(len(after), side)]))
	g.Hidden = 1 + len(before) + len(after) - len(g.Nodes)
	return g
}

// draw takes the first maxNodes different tasks.
func draw(tasks []*Task) Graph {
	g := Graph{NodeWidth: nodeWidth, NodeHeight: nodeHeight}
	for _, t := range tasks {
		if len(g.Nodes) < maxNodes && !slices.Contains(g.Nodes, Node{Task: t}) {
			g.Nodes = append(g.Nodes, Node{Task: t})
		}
	}
	slices.SortFunc(g.Nodes, func(a, b Node) int { return cmp.Compare(a.Index, b.Index) })
	needs := directNeeds(g.Nodes)
	g.place(needs)
	for i, to := range g.Nodes {
		for _, dep := range needs[i] {
			from := g.Nodes[dep]
			x1, y1, x2, y2 := from.X+nodeWidth, from.Y+nodeHeight/2, to.X, to.Y+nodeHeight/2
			bend := columnStep - nodeWidth
			g.Edges = append(g.Edges, Edge{fmt.Sprintf("M%d %dC%d %d %d %d %d %d", x1, y1, x1+bend*2/3, y1, x2-bend*2/3, y2, x2, y2), from.Critical && to.Critical})
		}
	}
	return g
}

// directNeeds gives each node's edges, less those that a longer way implies.
func directNeeds(nodes []Node) [][]int {
	needs, reach := make([][]int, len(nodes)), make([]uint64, len(nodes))
	for i, n := range nodes {
		for dep := i - 1; dep >= 0; dep-- {
			if reach[i]&(1<<dep) == 0 && slices.Contains(n.After, nodes[dep].Index) {
				needs[i], reach[i] = append(needs[i], dep), reach[i]|reach[dep]|1<<dep
			}
		}
	}
	return needs
}

// place puts each node in the first column that it may have, in the free row
// nearest to those that it needs. The critical path chooses first, and so runs straight.
func (g *Graph) place(needs [][]int) {
	const tallest = 12
	column, row := make([]int, len(g.Nodes)), make([]int, len(g.Nodes))
	var columns [maxNodes][]int
	for i := range g.Nodes {
		for _, dep := range needs[i] {
			column[i] = max(column[i], column[dep]+1)
		}
		for len(columns[column[i]]) >= tallest {
			column[i]++
		}
		columns[column[i]] = append(columns[column[i]], i)
	}
	for x, members := range columns {
		wish := func(i int) (sum int) {
			if g.Nodes[i].Critical {
				return -1
			}
			for _, dep := range needs[i] {
				sum += row[dep]
			}
			return sum / max(len(needs[i]), 1)
		}
		slices.SortStableFunc(members, func(a, b int) int { return cmp.Compare(wish(a), wish(b)) })
		free := 0
		for at, i := range members {
			row[i] = max(free, min(wish(i), tallest-len(members)+at))
			free = row[i] + 1
			n := &g.Nodes[i]
			n.X, n.Y = margin+x*columnStep, margin+row[i]*rowStep
			g.Width, g.Height = max(g.Width, n.X+nodeWidth+margin), max(g.Height, n.Y+nodeHeight+margin)
		}
	}
}
