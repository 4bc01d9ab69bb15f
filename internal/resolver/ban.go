package resolver

import "slices"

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
