package resolver

import (
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// Both rewrites below only improve a choice, and both can grow exponentially.
// Past these sizes the groups are chosen one by one, as they are written.
const (
	maxInlinedVirtuals = 256
	maxMergedOptions   = 1024
)

// inliner puts each virtual's RDEPEND before it, so that an option is measured
// by the packages behind its virtuals.
type inliner struct {
	*walker
	within []*node
	count  int
}

func (in *inliner) inline(deps []*dep) []*dep {
	var out []*dep
	for _, d := range deps {
		var options [][]*dep
		for _, option := range d.options {
			options = appendOption(options, in.inline(option))
		}
		if !d.isGroup() && !d.isBlocker() && d.family.isVirtual() {
			options = in.virtual(d)
		}
		switch len(options) {
		case 0:
			out = append(out, d)
		case 1:
			out = append(out, options[0]...)
		default:
			out = append(out, &dep{owner: d.owner, key: d.key, options: options})
		}
	}
	return out
}

// appendOption adds an option to a group, or its own options if it is a group.
func appendOption(options [][]*dep, option []*dep) [][]*dep {
	if len(option) == 1 && option[0].isGroup() {
		return append(options, option[0].options...)
	}
	return append(options, option)
}

// virtual gives an option for each slot and sub-slot that could meet d, the
// newest first: an older one may stand for what is already there. If the base
// meets d, no other version is planned for it.
func (in *inliner) virtual(d *dep) [][]*dep {
	var versions []*node
	if old := in.fromBase(d); old != nil {
		versions = append(filter(d.family.planned, d.accepts), old)
	} else {
		versions = filter(d.family.ebuilds(), d.accepts)
	}
	var options [][]*dep
	var done []atom.Slot
	for _, n := range versions {
		narrowed := *d
		narrowed.written, narrowed.atom.Slot = d, n.fullSlot()
		v := in.meet(&narrowed)
		if v == nil || slices.Contains(done, n.fullSlot()) {
			continue
		}
		done = append(done, n.fullSlot())
		// One that the base has with other flags is rebuilt, not updated.
		if old := in.pick(d.family, narrowed.selects); old.kind == installed && old != v {
			same := func(m *node) bool { return m.pkg.CPV == old.pkg.CPV && narrowed.accepts(m) }
			if twin := in.pick(d.family, same); twin != nil {
				v, narrowed.atom.Version = twin, version.Constraint{Op: version.Equal, Version: twin.pkg.CPV.Version}
			}
		}
		var behind []*dep
		if in.count++; in.count <= maxInlinedVirtuals && v != d.owner && !slices.Contains(in.within, v) {
			in.within = append(in.within, v)
			behind = in.inline(borrow(filter(v.deps, func(b *dep) bool { return b.key == metadata.Rdepend })))
			pop(&in.within)
		}
		options = append(options, append(behind, &narrowed))
	}
	return options
}

// borrow copies a virtual's dependencies for use in another node's choice.
func borrow(deps []*dep) []*dep {
	copies := make([]*dep, len(deps))
	for i, d := range deps {
		c := *d
		c.borrowed, c.options = true, nil
		for _, option := range d.options {
			c.options = append(c.options, borrow(option))
		}
		copies[i] = &c
	}
	return copies
}

// mergeOverlapping joins the groups that name a package in common into one
// group of all their combinations, so that "|| ( a b ) || ( b c )" can be met
// by b alone. It reports whether there were any.
func mergeOverlapping(deps []*dep) ([]*dep, bool) {
	groups := filter(deps, (*dep).isGroup)
	if len(groups) < 2 {
		return deps, false
	}
	clusters := clusterByName(groups)
	if len(clusters) == len(groups) {
		return deps, false
	}
	out := filter(deps, func(d *dep) bool { return !d.isGroup() })
	for _, cluster := range clusters {
		if options := combinations(cluster, maxMergedOptions); options != nil {
			out = append(out, &dep{owner: cluster[0].owner, key: cluster[0].key, options: options})
		} else {
			out = append(out, cluster...)
		}
	}
	return out, true
}

func clusterByName(groups []*dep) [][]*dep {
	leader := make([]int, len(groups))
	find := func(i int) int {
		for leader[i] != i {
			leader[i], i = leader[leader[i]], leader[i]
		}
		return i
	}
	firstUse := map[*family]int{}
	for i, group := range groups {
		leader[i] = i
		for _, d := range filter(leaves(group), func(d *dep) bool { return !d.isBlocker() }) {
			if j, seen := firstUse[d.family]; seen {
				a, b := find(i), find(j)
				leader[max(a, b)] = min(a, b)
			} else {
				firstUse[d.family] = i
			}
		}
	}
	clusters := make([][]*dep, len(groups))
	for i, group := range groups {
		clusters[find(i)] = append(clusters[find(i)], group)
	}
	return filter(clusters, func(cluster []*dep) bool { return cluster != nil })
}

// combinations lists every set of atoms that meets all of deps, or nothing if
// there are more than limit.
func combinations(deps []*dep, limit int) [][]*dep {
	sets := [][]*dep{nil}
	for _, d := range deps {
		ways := [][]*dep{{d}}
		if d.isGroup() {
			ways = nil
			for _, option := range d.options {
				more := combinations(option, limit-len(ways))
				if more == nil {
					return nil
				}
				ways = append(ways, more...)
			}
		}
		if len(sets)*len(ways) > limit {
			return nil
		}
		var longer [][]*dep
		for _, set := range sets {
			for _, way := range ways {
				longer = append(longer, slices.Concat(set, way))
			}
		}
		sets = longer
	}
	return sets
}
