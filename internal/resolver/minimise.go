package resolver

import "slices"

// minimise drops a pick whose atoms the other picks meet as well, so that
// ">=a/b-1 <a/b-3" brings one version.
func minimise(atoms []*dep, picks []*node) {
	if len(picks) < 2 {
		return
	}
	byFamily := make(map[*family][]*node, len(picks))
	for _, n := range picks {
		if n != nil && !slices.Contains(byFamily[n.family], n) {
			byFamily[n.family] = append(byFamily[n.family], n)
		}
	}
	for i, d := range atoms {
		rivals := byFamily[d.family]
		if picks[i] == nil || len(rivals) < 2 && slices.Contains(rivals, picks[i]) {
			continue
		}
		rivals = indispensable(rivals, filter(atoms, func(o *dep) bool { return o.family == d.family && !o.isBlocker() }))
		byFamily[d.family] = rivals
		picks[i] = first(rivals, d.accepts)
	}
}

// indispensable drops what it can, the base's and the oldest first, and
// returns the rest with the newest first.
func indispensable(rivals []*node, atoms []*dep) []*node {
	slices.SortStableFunc(rivals, newestFirst)
	for _, kind := range [...]nodeKind{installed, ebuild} {
		for _, n := range slices.Backward(rivals) {
			others := filter(rivals, func(m *node) bool { return m != n })
			if n.kind == kind && every(atoms, func(d *dep) bool { return !d.accepts(n) || slices.ContainsFunc(others, d.accepts) }) {
				rivals = others
			}
		}
	}
	return rivals
}
