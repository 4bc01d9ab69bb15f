package resolver

import (
	"math"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// Roots works out what one of the plan's builds sees.
func (p *Plan) Roots(t *Task) Roots {
	var roots Roots
	contents := func(n *node) *Contents {
		if s := n.family.side; s != s.tools {
			return &roots.Sysroot
		}
		return &roots.Build
	}
	r := buildRoot(t.node)
	for _, n := range r.mergeOrder() {
		c := contents(n)
		c.Tasks = append(c.Tasks, n.task)
	}
	for _, n := range r.removed() {
		c := contents(n)
		c.Remove = append(c.Remove, n.pkg.CPV)
	}
	for _, c := range []Contents{roots.Build, roots.Sysroot} {
		slices.SortFunc(c.Remove, func(a, b atom.CPV) int { return strings.Compare(a.String(), b.String()) })
	}
	return roots
}

// purpose says which of a node's two roots is meant.
type purpose uint8

const (
	toBuild purpose = iota // the root in which it is built
	toRun                  // the least system that has it installed
)

// root is a set of packages that have to be installed together.
type root struct {
	owner   *node
	purpose purpose
	index   int // of the build, which decides the edges that count

	members  []*node // the builds, each after what it needs to run
	steps    []step  // every dependency, and what meets it
	blockers []*dep
	seen     nodeSet
	holder   map[slot]*node // the first member in each slot
	// substitute maps a build to what serves in its place in this root alone.
	substitute map[*node]*node
}

func buildRoot(n *node) *root { return newRoot(n, toBuild) }

func newRoot(n *node, why purpose) *root {
	r := &root{owner: n, purpose: why, index: math.MaxInt, substitute: map[*node]*node{}}
	if why == toBuild {
		r.index = n.task.Index
		r.blockers = filter(n.blockers, (*dep).isBuild)
	}
	for r.gather(); r.share(); {
		r.gather()
	}
	for _, m := range r.members {
		r.blockers = append(r.blockers, filter(m.blockers, func(d *dep) bool { return !d.isBuild() })...)
	}
	return r
}

func (r *root) gather() {
	r.members, r.steps, r.seen, r.holder = nil, nil, nodeSet{}, map[slot]*node{}
	var later []*edge
	if r.purpose == toBuild {
		later = filter(r.owner.edges, (*edge).isBuild)
	} else {
		r.enter(r.owner, &later)
	}
	for ; len(later) > 0; later = later[1:] {
		r.follow(later[0], &later)
	}
	for _, m := range slices.Backward(r.members) {
		r.holder[m.slot()] = m
	}
}

func (r *root) follow(e *edge, later *[]*edge) {
	n := e.target(r.index)
	for r.substitute[n] != nil {
		n = r.substitute[n]
	}
	if n != nil {
		r.steps = append(r.steps, step{e, n})
	}
	if e.follows(n) {
		r.enter(n, later)
	}
}

func (r *root) enter(n *node, later *[]*edge) {
	if !r.seen.add(n) {
		return
	}
	for _, e := range n.edges {
		if e.key == metadata.Pdepend {
			*later = append(*later, e)
		} else if !e.isBuild() {
			r.follow(e, later)
		}
	}
	if n.isBuilt() {
		r.members = append(r.members, n)
	}
}

// mergeOrder is the members' order, except that within a cycle of run-time
// dependencies an IDEPEND goes first.
func (r *root) mergeOrder() []*node {
	ordered, placed := make([]*node, 0, len(r.members)), make(nodeSet, len(r.members))
	var place func(n *node)
	place = func(n *node) {
		if n == nil || !placed.add(n) {
			return
		}
		for _, e := range n.edges {
			if e.key == metadata.Idepend {
				place(r.holder[e.to.slot()])
			}
		}
		ordered = append(ordered, n)
	}
	for _, n := range r.members {
		place(n)
	}
	return ordered
}
