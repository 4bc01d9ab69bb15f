package resolver

import "slices"

// repair looks for conflicts within single roots. It steers the next pass round
// each, or else rules out the package whose root it is, and reports whether it
// found any.
func (s *solver) repair(g *graph, tasks []*Task) bool {
	accused := findSuspects(g.nodes)
	outdated := noSuspects() // roots that this pass has already changed
	found := false
	for _, t := range tasks {
		for _, why := range [...]purpose{toRun, toBuild} {
			n := t.node
			if !accused[why][n] || outdated[why][n] || why == toRun && t.Bootstrap || !s.prover.viable(n) {
				continue
			}
			r := newRoot(n, why)
			c, ok := r.conflict()
			if !ok {
				continue
			}
			found = true
			for _, d := range s.mend(r, c) {
				outdated.addRootsWhere(d)
			}
			if !s.prover.viable(n) {
				outdated.addRootsWith(n)
			}
		}
	}
	if found {
		s.repairs++
	}
	return found
}

// mend keeps one side of a conflict out of the root, the side that costs the
// fewest packages, and returns the dependencies that it turned elsewhere.
func (s *solver) mend(r *root, c conflict) []*dep {
	var cheapest *prover
	least := 0
	for _, excluded := range c.remedies() {
		trial := s.prover.suppose(
			func(n *node) bool { return excluded(n) && (n != r.owner || r.purpose == toRun) },
			func(d *dep) bool { return d.isBuild() == (d.owner == r.owner && r.purpose == toBuild) },
		)
		if s.keepGoing {
			trial.fits = r.withoutDowngrades
		}
		if s.repairs >= maxRepairPasses || !trial.viable(r.owner) {
			continue
		}
		cost := len(filter(r.steps, func(at step) bool { return !trial.viable(at.node) }))
		if cost > 0 && (cheapest == nil || cost < least) {
			cheapest, least = trial, cost
		}
	}
	if cheapest == nil {
		s.prover.kill(r.owner, because(explainConflict(r, c)...))
		return nil
	}
	var turned []*dep
	for _, at := range r.steps {
		if cheapest.viable(at.owner) && !cheapest.viable(at.node) {
			turned = append(turned, at.dep)
			s.prover.bar(at.dep, at.node)
		}
	}
	return turned
}

// remedies lists the sets of nodes of which the root has to do without one.
func (c conflict) remedies() [2]func(*node) bool {
	if c.blocker != nil {
		return [...]func(*node) bool{c.blocker.blocks, func(n *node) bool { return n == c.a }}
	}
	if newestFirst(c.a, c.b) > 0 {
		c.a, c.b = c.b, c.a
	}
	return [...]func(*node) bool{func(n *node) bool { return n == c.b }, func(n *node) bool { return n == c.a }}
}

// withoutDowngrades lets only the root's owner turn to an older version. Among
// many requests, one that lags must not hold back what the others share.
func (r *root) withoutDowngrades(d *dep, n *node) bool {
	return d.accepts(n) && (d.owner == r.owner || !isDowngrade(d, n) ||
		slices.ContainsFunc(d.owner.edges, func(e *edge) bool { return e.to == n }))
}
