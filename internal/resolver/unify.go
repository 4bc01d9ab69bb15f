package resolver

import (
	"fmt"
	"slices"
)

// slot names one slot of one package in one root.
type slot struct {
	family *family
	name   string
}

func (n *node) slot() slot { return slot{n.family, n.pkg.Slot.Name} }

// unify looks for a slot that the graph fills twice, and keeps it to one
// version if the request can be met so: a client can then install the whole
// plan. It reports whether it ruled anything out.
func (s *solver) unify(g *graph) bool {
	for _, n := range g.nodes {
		if n.kind != ebuild || s.unifications == 0 || s.tried[n.slot()] {
			continue
		}
		rivals := rivalsOf(n)
		if len(rivals) < 2 {
			continue
		}
		s.tried[n.slot()] = true
		s.unifications--
		for _, winner := range s.contenders(rivals) {
			if s.crown(winner) {
				s.unified = true
				return true
			}
		}
	}
	return false
}

// rivalsOf lists what is planned in n's slot, and the base's copy if something
// needs that and not n. The build of n itself is over before n replaces it.
func rivalsOf(n *node) []*node {
	rivals := filter(n.family.planned, n.sharesSlot)
	if old := first(n.family.base, n.sharesSlot); old != nil {
		if slices.ContainsFunc(old.users, func(e *edge) bool { return e.to == old && e.owner != n && !e.accepts(n) }) {
			rivals = append(rivals, old)
		}
	}
	return rivals
}

// contenders lists the versions to try: those that suit every present user,
// and then those that make some user give way.
func (s *solver) contenders(rivals []*node) []*node {
	suitsAll := func(n *node) bool {
		return every(rivals, func(rival *node) bool {
			return every(rival.users, func(e *edge) bool { return e.to != rival || e.accepts(n) })
		})
	}
	inSlot := filter(slices.Collect(rivals[0].family.all()), rivals[0].sharesSlot)
	slices.SortStableFunc(rivals, newestFirst)
	var contenders []*node
	for _, n := range slices.Concat(filter(rivals, suitsAll), filter(inSlot, suitsAll), rivals, inSlot) {
		if !slices.Contains(contenders, n) && s.prover.viable(n) {
			contenders = append(contenders, n)
		}
	}
	return contenders
}

// crown rules out all else in winner's slot, if every request survives that.
func (s *solver) crown(winner *node) bool {
	loses := func(n *node) bool { return n != winner && n.sharesSlot(winner) }
	trial := s.prover.suppose(loses, anyDep)
	if !trial.viable(winner) || !every(s.requests, trial.viable) {
		return false
	}
	for n := range winner.family.all() {
		if loses(n) {
			s.prover.kill(n, because(fmt.Sprintf("%s has the slot of %s", winner, n)))
		}
	}
	return true
}
