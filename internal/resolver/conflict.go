package resolver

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
		if holder := r.displaces(s); holder != nil {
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
