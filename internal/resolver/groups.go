package resolver

import (
	"slices"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// Both rewrites below only improve a choice, and both can grow exponentially.
// Past these sizes the groups are chosen one by one, as they are written.
const (
	maxInlinedVirtuals = 256
	maxMergedOptions   = 1024
)

// inlineVirtuals puts each virtual's RDEPEND before it, so that an option is
// measured by the packages behind its virtuals.
func (w *walker) inlineVirtuals(deps []*dep, within []*node, budget *int) []*dep {
	var out []*dep
	for _, d := range deps {
		if d.isGroup() {
			group := &dep{owner: d.owner, key: d.key}
			for _, option := range d.options {
				group.options = append(group.options, w.inlineVirtuals(option, within, budget))
			}
			d = group
		} else if d.family.isVirtual() && !d.isBlocker() && *budget > 0 {
			if v := w.pick(d.family, d.accepts); v != nil && v != d.owner && !slices.Contains(within, v) {
				*budget--
				behind := filter(v.deps, func(b *dep) bool { return b.key == metadata.Rdepend })
				out = append(out, w.inlineVirtuals(borrow(behind), append(within, v), budget)...)
			}
		}
		out = append(out, d)
	}
	return out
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
