package resolver

import (
	"slices"
	"sync"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// Bound is one of a task's dependency variables as a binary package records
// it: with the USE conditions resolved and each := bound to what the task is
// built against.
func (p *Plan) Bound(t *Task, key metadata.Key) (depspec.Spec[atom.Atom], error) {
	spec, err := t.Package.depend(key)
	if err != nil {
		return nil, err
	}
	b, own := newBinder(t), t.node.family.side
	return spec.Reduce(t.Use).Simplify().Map(func(a atom.Atom) atom.Atom {
		if a = a.Evaluate(t.Use); a.SlotOp == atom.SlotEqual && a.Blocker == atom.NoBlock {
			if n := b.provider(a, own.sideOf(key)); n != nil {
				a.Slot = n.fullSlot()
			}
		}
		return a
	}), nil
}

// Libc is the atoms to append to RDEPEND if the task's image has an ELF file,
// which may need symbols that an older C library lacks: >= the version behind
// virtual/libc in its root. There are none for the C library itself.
func (p *Plan) Libc(t *Task) []atom.Atom {
	var bounds []atom.Atom
	for _, n := range newBinder(t).behind(atom.Atom{Name: atom.Name{Category: "virtual", Package: "libc"}}, nodeSet{}) {
		if n.family == t.node.family {
			return nil
		}
		bounds = append(bounds, atom.Atom{
			Name:    n.family.name,
			Version: version.Constraint{Op: version.GreaterOrEqual, Version: n.pkg.CPV.Version},
		})
	}
	return bounds
}

// binder answers what one build has around it.
type binder struct {
	node *node
	root func() *root
}

func newBinder(t *Task) binder {
	return binder{node: t.node, root: sync.OnceValue(func() *root { return buildRoot(t.node) })}
}

// present is the newest package of the build's root that a selects, or nil.
func (b binder) present(a atom.Atom, s *side) *node {
	f := s.families[a.Name]
	if f == nil {
		return nil
	}
	nodes := f.base
	if len(f.planned) > 0 {
		nodes = b.root().named(f)
		slices.SortStableFunc(nodes, newestFirst)
	}
	return first(nodes, func(n *node) bool { return n.matches(&a) })
}

// provider is what a := binds to. That is the newest match in the root, but
// never another slot's build than the one that the plan brings at run time.
func (b binder) provider(a atom.Atom, s *side) *node {
	f := s.families[a.Name]
	if built := b.node.builtAgainst(f, &a); built != nil {
		if n := b.present(a, s); n != nil && n.kind == installed {
			return n
		}
		a.Slot.Name = built.to.pkg.Slot.Name
		return b.present(a, s)
	}
	for _, e := range b.node.edges {
		if e.family == f && e.binds && e.to.matches(&a) {
			return e.to
		}
	}
	return b.present(a, s)
}

// behind lists the real packages that stand for an atom in the build's root.
func (b binder) behind(a atom.Atom, seen nodeSet) []*node {
	n := b.present(a, b.node.family.side)
	if n == nil || a.Blocker != atom.NoBlock || !seen.add(n) {
		return nil
	}
	if !n.family.isVirtual() {
		return []*node{n}
	}
	var nodes []*node
	for _, d := range leaves(n.deps...) {
		if d.key == metadata.Rdepend {
			nodes = append(nodes, b.behind(d.atom, seen)...)
		}
	}
	return nodes
}
