package resolver

import "slices"

// suspects is a set of roots, by purpose and owner. Working out every root
// would take quadratic time, so those that may have a conflict are found from
// the few packages at odds.
type suspects [2]nodeSet

func noSuspects() suspects { return suspects{{}, {}} }

func findSuspects(nodes []*node) suspects {
	s := noSuspects()
	for _, n := range nodes {
		for _, d := range n.blockers {
			for _, blocked := range filter(d.family.inUse(), d.blocks) {
				if d.isBuild() {
					s[toBuild][n] = true
				} else {
					s.addCommon(rootsWith(n), rootsWith(blocked))
				}
			}
		}
		if !n.isBuilt() {
			continue
		}
		for _, d := range n.family.blockedBy {
			if len(d.owner.users) > 0 && d.blocks(n) {
				s.addCommon(rootsWith(d.owner), rootsWith(n))
			}
		}
		s.addRivalries(n)
	}
	return s
}

// inUse lists the family's nodes that some root may need.
func (f *family) inUse() []*node {
	nodes := slices.Concat(f.base, f.planned)
	for _, n := range f.planned {
		if n.standIn != nil {
			nodes = append(nodes, n.standIn)
		}
	}
	return filter(nodes, func(n *node) bool { return len(n.users) > 0 })
}

// addRivalries adds the roots where neither n nor a rival for its slot may be
// able to serve for both.
func (s suspects) addRivalries(n *node) {
	inSlot := filter(n.family.inUse(), n.sharesSlot)
	if len(inSlot) < 2 {
		return
	}
	s[toRun][n] = true
	unsuited := rootsUnsuitedBy(n, inSlot)
	for _, rival := range inSlot {
		switch {
		case rival.kind == installed:
			s.addCommon(unsuited, rootsWith(n))
		case rival.id < n.id:
			s.addCommon(unsuited, rootsUnsuitedBy(rival, inSlot))
		}
	}
}

func (s suspects) addCommon(a, b suspects) {
	for why := range s {
		for n := range a[why] {
			if b[why][n] {
				s[why][n] = true
			}
		}
	}
}

// rootsUnsuitedBy finds the roots with a dependency on the slot that n does not suit.
func rootsUnsuitedBy(n *node, inSlot []*node) suspects {
	s := noSuspects()
	for _, rival := range inSlot {
		for _, e := range rival.users {
			if !(step{e, rival}).suits(n) {
				s.addRootsWhere(e.dep)
			}
		}
	}
	return s
}

// addRootsWhere adds the roots in which d may count.
func (s suspects) addRootsWhere(d *dep) {
	if d.isBuild() {
		s[toBuild][d.owner] = true
	} else {
		s.addRootsWith(d.owner)
	}
}

// rootsWith finds the roots that may hold n.
func rootsWith(n *node) suspects {
	s := noSuspects()
	s.addRootsWith(n)
	return s
}

func (s suspects) addRootsWith(n *node) {
	climb(n, func(m *node) bool {
		if !s[toRun].add(m) {
			return false
		}
		for _, e := range m.users {
			if e.isBuild() {
				s[toBuild][e.owner] = true
			}
		}
		return true
	})
}
