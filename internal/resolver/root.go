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
}

func buildRoot(n *node) *root { return newRoot(n, toBuild) }

func newRoot(n *node, why purpose) *root {
	r := &root{owner: n, purpose: why, index: math.MaxInt, seen: nodeSet{}, holder: map[slot]*node{}}
	var later []*edge
	if why == toBuild {
		r.index = n.task.Index
		r.blockers = filter(n.blockers, (*dep).isBuild)
		later = filter(n.edges, (*edge).isBuild)
	} else {
		r.enter(n, &later)
	}
	for i := 0; i < len(later); i++ {
		r.follow(later[i], &later)
	}
	// Where a stand-in and the finished build meet, the latter serves for both.
	r.members = filter(r.members, func(m *node) bool { return !r.seen[m.original] })
	for _, m := range slices.Backward(r.members) {
		r.holder[m.slot()] = m
		r.blockers = append(r.blockers, filter(m.blockers, func(d *dep) bool { return !d.isBuild() })...)
	}
	return r
}

func (r *root) follow(e *edge, later *[]*edge) {
	n := e.target(r.index)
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

// ban is a blocker that holds between two packages of a root.
type ban struct {
	blocker *dep
	blocked *node
}

// bans lists the blockers that apply, by or against members and by or against
// what is left of the base.
func (r *root) bans() []ban {
	var bans []ban
	for _, d := range r.blockers {
		for _, n := range r.named(d.family) {
			if d.blocks(n) {
				bans = append(bans, ban{d, n})
			}
		}
	}
	for _, n := range r.members {
		for _, d := range n.family.blockedBy {
			if r.holder[d.owner.slot()] == nil && d.blocks(n) {
				bans = append(bans, ban{d, n})
			}
		}
	}
	return bans
}

// named lists what the root has of a family, before blockers take any out.
func (r *root) named(f *family) []*node {
	nodes := filter(f.base, func(n *node) bool { return r.holder[n.slot()] == nil })
	for _, n := range f.planned {
		if m := r.holder[n.slot()]; m != nil && m.pkg == n.pkg {
			nodes = append(nodes, m)
		}
	}
	return nodes
}

// loser is the package of the base that the ban takes out, or nil if it is
// between two builds.
func (b ban) loser() *node {
	return first([]*node{b.blocked, b.blocker.owner}, func(n *node) bool { return n.kind == installed })
}

func (r *root) removed() []*node {
	var removed []*node
	for _, b := range r.bans() {
		if n := b.loser(); n != nil && !slices.Contains(removed, n) {
			removed = append(removed, n)
		}
	}
	return removed
}
