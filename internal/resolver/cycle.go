package resolver

import (
	"cmp"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
)

// openCycle changes what the next pass does at one step of a cycle, and returns
// that step. It prefers another option of an any-of group to a second build.
func (s *solver) openCycle(cycle []step) *step {
	for i := range cycle {
		if at := &cycle[i]; at.node.isBuilt() && s.avoidable(at.owner, at.dep) {
			for _, n := range filter(at.family.ebuilds(), at.selects) {
				s.prover.bar(at.dep, n)
			}
			if at.node.kind == standIn {
				s.prover.bar(at.dep, at.node)
			}
			return at
		}
	}
	var opener *step
	var variant *node
	var least changeCost
	for i := range cycle {
		before := cycle[(i+len(cycle)-1)%len(cycle)]
		if v := s.variant(before.dep, cycle[i].dep); v != nil {
			if cost := costOf(v); variant == nil || cost.compare(least) < 0 {
				opener, variant, least = &cycle[i], v, cost
			}
		}
	}
	if variant != nil {
		variant.original.standIn = variant
	}
	return opener
}

// avoidable reports whether n can do, at d's stage, with no ebuild that d
// selects.
func (s *solver) avoidable(n *node, d *dep) bool {
	met := func(leaf *dep) bool {
		for candidate := range leaf.family.all() {
			avoided := candidate.kind == ebuild && leaf.family == d.family && d.atom.Matches(candidate.pkg.CPV, candidate.pkg.Slot, candidate.pkg.Repo)
			if !avoided && s.prover.serves(leaf, candidate) && len(candidate.unmet) == 0 {
				return true
			}
		}
		return false
	}
	return allHold(filter(n.deps, func(other *dep) bool { return other.isBuild() == d.isBuild() }), met)
}

// variant finds flags under which the owner of out still meets in, and no
// longer needs out. If the owner is a stand-in, its changes are kept.
func (s *solver) variant(in, out *dep) *node {
	n := out.owner
	if !n.isBuilt() {
		return nil
	}
	original := cmp.Or(n.original, n)
	from := cmp.Or(original.standIn, original)
	spec, _ := n.pkg.depend(out.key) // it was parsed when n was read
	guards := guardsOf(spec, out.family.name)
	if len(guards) == 0 {
		return nil
	}
	free := filter(slices.Concat(guards, constrainedFlags(n.pkg)), func(f atom.Flag) bool {
		return !n.isFixed(f) && from.use[f] == original.use[f]
	})
	for use := range variations(from.use, free) {
		if every(guards, func(f atom.Flag) bool { return use[f] == from.use[f] }) {
			continue
		}
		v := &node{kind: standIn, family: n.family, pkg: n.pkg, use: use, original: original}
		if unmet, _ := unmetUse(n.pkg, use); len(unmet) > 0 || !in.accepts(v) {
			continue
		}
		if v.readEbuild(); s.avoidable(v, out) && s.prover.suppose(func(*node) bool { return false }, func(d *dep) bool { return d.owner == v }).viable(v) {
			return v
		}
	}
	return nil
}

// guardsOf lists the flags that decide whether, and with which flags, a
// specification names a package.
func guardsOf(spec depspec.Spec[atom.Atom], name atom.Name) []atom.Flag {
	var flags []atom.Flag
	for _, item := range spec {
		named := false
		for a := range item.Children.Leaves() {
			named = named || a.Name == name
		}
		if named && item.Flag != "" {
			flags = append(flags, item.Flag)
		}
		flags = append(flags, guardsOf(item.Children, name)...)
		for _, use := range item.Value.Use {
			if item.Value.Name == name && use.Kind > atom.Disabled {
				flags = append(flags, use.Flag)
			}
		}
	}
	return flags
}

// changeCost ranks stand-ins: turning flags off is safer than turning them on.
type changeCost struct{ on, off int }

func costOf(v *node) changeCost {
	var c changeCost
	for f := range v.pkg.IUSE {
		if v.use[f] && !v.original.use[f] {
			c.on++
		} else if !v.use[f] && v.original.use[f] {
			c.off++
		}
	}
	return c
}

func (c changeCost) compare(other changeCost) int { return cmp.Or(c.on-other.on, c.off-other.off) }

// retireStandIns forgets the stand-ins that no build turned out to use, and
// reports whether there were any.
func retireStandIns(g *graph) bool {
	retired := false
	for _, n := range g.nodes {
		if n.kind == standIn && every(n.users, func(e *edge) bool { return e.since == 0 }) {
			n.original.standIn, retired = nil, true
		}
	}
	return retired
}
