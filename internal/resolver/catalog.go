package resolver

import (
	"cmp"
	"iter"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// side is one root's packages, read as they are asked for.
type side struct {
	root     Root
	system   System
	tools    *side // where BDEPEND and IDEPEND are met: itself, or the build root
	families map[atom.Name]*family
	err      error // the first from the system
}

// newSide takes in the base. tools is nil for a root that builds for itself.
func newSide(root Root, system System, tools *side) *side {
	s := &side{root: root, system: system, tools: tools, families: map[atom.Name]*family{}}
	if tools == nil {
		s.tools = s
	}
	for _, cpv := range system.Provided() {
		f := s.family(cpv.Name)
		f.provided = append(f.provided, cpv)
	}
	var base []*node
	for _, p := range system.Installed() {
		base = append(base, &node{kind: installed, family: s.family(p.CPV.Name), pkg: p, use: p.Use})
	}
	slices.SortStableFunc(base, newestFirst)
	for _, n := range base {
		n.family.base = append(n.family.base, n)
	}
	for _, n := range base {
		n.readInstalled()
	}
	return s
}

func (s *side) family(name atom.Name) *family {
	f := s.families[name]
	if f == nil {
		f = &family{side: s, name: name}
		s.families[name] = f
	}
	return f
}

// family is all that one root knows under one package name.
type family struct {
	side      *side
	name      atom.Name
	base      []*node // newest first
	provided  []atom.CPV
	blockedBy []*dep // blockers that packages of the base have against it
	requests  []*dep

	loaded  bool
	visible []*node // newest first
	masked  []*Package
	err     error // of reading the ebuilds

	planned []*node // the ebuilds in the present graph, newest first
}

func (f *family) ebuilds() []*node {
	if f.loaded {
		return f.visible
	}
	var packages []*Package
	packages, f.err = f.side.system.Ebuilds(f.name)
	f.loaded, f.side.err = true, cmp.Or(f.side.err, f.err)
	for _, p := range packages {
		if len(p.Masks) > 0 {
			f.masked = append(f.masked, p)
		} else {
			f.visible = append(f.visible, &node{kind: ebuild, family: f, pkg: p, use: p.Use})
		}
	}
	return f.visible
}

// all yields the base's packages and then the ebuilds, which are not read if
// the caller stops before them.
func (f *family) all() iter.Seq[*node] {
	return func(yield func(*node) bool) {
		for _, n := range f.base {
			if !yield(n) {
				return
			}
		}
		for _, n := range f.ebuilds() {
			if !yield(n) {
				return
			}
		}
	}
}

func (f *family) isVirtual() bool { return f.name.Category == "virtual" }

type nodeKind uint8

const (
	ebuild    nodeKind = iota
	installed          // a package of the base
	standIn            // an ebuild with other flags, built to open a cycle
	request            // one atom of the request; it has no package
)

// node is something that has dependencies.
type node struct {
	kind   nodeKind
	family *family
	pkg    *Package
	use    atom.Flags

	read    bool
	deps    []*dep
	invalid error // why its metadata cannot be used
	unmet   requiredUse

	neededByBase bool // another package of the base cannot do without this one

	// What earlier passes have learnt.
	barred   map[bar]bool
	standIn  *node // of an ebuild in a cycle
	original *node // of a stand-in

	visit
}

// bar forbids a node to use another for its build, or at run time.
type bar struct {
	node  *node
	build bool
}

func (n *node) isBuilt() bool { return n.kind == ebuild || n.kind == standIn }

func (n *node) sharesSlot(other *node) bool {
	return n.family == other.family && n.pkg.Slot.Name == other.pkg.Slot.Name
}

// fullSlot is the slot with its sub-slot spelt out.
func (n *node) fullSlot() atom.Slot {
	return atom.Slot{Name: n.pkg.Slot.Name, Sub: n.pkg.Slot.SubSlot()}
}

// knows reports whether a flag is in the effective IUSE.
func (n *node) knows(f atom.Flag) bool {
	return n.pkg.IUSE[f] || n.use[f] || n.pkg.Implicit != nil && n.pkg.Implicit(f)
}

func (n *node) matches(a *atom.Atom) bool {
	return a.Matches(n.pkg.CPV, n.pkg.Slot, n.pkg.Repo) && a.MatchesUse(n.use, n.knows)
}

func (n *node) String() string {
	switch {
	case n.kind == installed:
		return n.pkg.CPV.String() + " of the base"
	case n.family.side.root == Build:
		return n.pkg.CPV.String() + " for the build root"
	}
	return n.pkg.CPV.String()
}

func newestFirst(a, b *node) int { return b.pkg.CPV.Version.Compare(a.pkg.CPV.Version) }

// first returns the first node that passes the test, or nil.
func first(nodes []*node, test func(*node) bool) *node {
	if i := slices.IndexFunc(nodes, test); i >= 0 {
		return nodes[i]
	}
	return nil
}

func every[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

func filter[T any](items []T, test func(T) bool) []T {
	var kept []T
	for _, item := range items {
		if test(item) {
			kept = append(kept, item)
		}
	}
	return kept
}
