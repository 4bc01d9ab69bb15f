package resolver

import "slices"

// conflict is two packages that one root needs and cannot hold.
type conflict struct {
	a, b    *node
	blocker *dep // that a has against b; nil if they want one slot
}

// conflict finds the first that the root has.
func (r *root) conflict() (conflict, bool) {
	for _, n := range r.members {
		if holder := r.holder[n.slot()]; holder != n {
			return conflict{a: holder, b: n}, true
		}
	}
	needed := nodeSet{}
	for _, s := range r.steps {
		if s.node.kind != installed {
			continue
		}
		if holder := r.holder[s.node.slot()]; holder != nil && !holder.matches(&s.atom) {
			return conflict{a: holder, b: s.node}, true
		}
		needed[s.node] = true
	}
	for _, b := range r.bans() {
		if loser := b.loser(); loser == nil || needed[loser] {
			return conflict{a: b.blocker.owner, b: b.blocked, blocker: b.blocker}, true
		}
	}
	return conflict{}, false
}

// suspects is the roots that may have a conflict. Working out every root would
// take quadratic time, so these are found from the few packages at odds.
type suspects [2]nodeSet // by purpose

func findSuspects(g []*node) suspects {
	s := suspects{{}, {}}
	for _, n := range g {
		for _, d := range n.blockers {
			for _, blocked := range filter(d.family.inUse(), d.blocks) {
				s.accuse(d, blocked)
			}
		}
		for _, e := range n.edges {
			for _, old := range [...]*node{e.to, e.fallback} {
				if old == nil || old.kind != installed {
					continue
				}
				for _, rival := range e.family.inUse() {
					if rival.isBuilt() && rival.sharesSlot(old) && !rival.matches(&e.atom) {
						s.accuse(e.dep, rival)
					}
				}
			}
		}
		if n.isBuilt() {
			s.accuseRivals(n)
		}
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

func (s suspects) accuseRivals(n *node) {
	for _, d := range n.family.blockedBy {
		if len(d.owner.users) > 0 && d.blocks(n) {
			s.accusePair(d.owner, n)
		}
	}
	for _, rival := range n.family.inUse() {
		if rival.isBuilt() && rival.id < n.id && rival.pkg != n.pkg && rival.sharesSlot(n) {
			s.accusePair(rival, n)
		}
	}
}

// accuse marks the roots in which both d counts and n may be.
func (s suspects) accuse(d *dep, n *node) {
	if d.isBuild() {
		s[toBuild][d.owner] = true
	} else {
		s.accusePair(d.owner, n)
	}
}

func (s suspects) accusePair(a, b *node) {
	withA, withB := rootsWith(a), rootsWith(b)
	for why := range s {
		for n := range withA[why] {
			if withB[why][n] {
				s[why][n] = true
			}
		}
	}
}

// rootsWith finds the roots that may hold n.
func rootsWith(n *node) suspects {
	s := suspects{{}, {}}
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
