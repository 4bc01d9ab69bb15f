package resolver

import "slices"

// maxMergedOptions bounds a rewrite that can grow exponentially and only
// improves a choice. Past it the groups are decided one by one.
const maxMergedOptions = 1024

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
