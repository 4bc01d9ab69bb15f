package resolver

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Limits on backtracking. A pass mends every conflict that it finds, so real
// trees take a handful.
const (
	maxUnifications = 200  // slots to try to keep to one version
	maxRepairPasses = 100  // after these, a conflict in a root rules out its package
	maxPasses       = 1000 // after these, the request is refused
)

// Resolve plans the builds that a request needs. A requested atom is built
// even if the base has it; a dependency that the base meets is not. The error
// for a request that cannot be met is a *Failure.
func Resolve(req Request) (*Plan, error) {
	if req.Target == nil {
		return nil, errors.New("the request has no target")
	}
	for _, a := range req.Atoms {
		if a.Blocker != "" {
			return nil, fmt.Errorf("%s is a blocker, which cannot be built", a)
		}
	}
	s := newSolver(req, !req.KeepGoing)
	plan, err := s.solve()
	if err != nil && s.unified {
		// A version that was ruled out for tidiness may have been the way.
		s = newSolver(req, false)
		plan, err = s.solve()
	}
	// What could not be read may have been the better choice.
	if unread := cmp.Or(s.target.err, s.target.tools.err); unread != nil && !req.KeepGoing {
		return nil, unread
	}
	return plan, err
}

// solver repeats passes over the request. Each builds a graph afresh, and
// either finds it sound or learns something that the next one obeys.
type solver struct {
	target    *side
	requests  []*node
	keepGoing bool
	prover    *prover

	unifications int           // that may still be tried
	tried        map[slot]bool // by unify
	unified      bool
	repairs      int // passes that met a conflict in a root
}

func newSolver(req Request, unify bool) *solver {
	s := &solver{keepGoing: req.KeepGoing, tried: map[slot]bool{}}
	if unify {
		s.unifications = maxUnifications
	}
	var tools *side
	if req.Build != nil {
		tools = newSide(Build, req.Build, nil)
	}
	s.target = newSide(Target, req.Target, tools)
	// Like Portage, do not get round a wrong flag with an older version or
	// another option: the user would rather hear of the flag.
	fits := (*dep).selects
	if req.KeepGoing {
		fits = (*dep).accepts
	}
	s.prover = newProver(s.flaw, anyDep, fits)
	var deps []*dep
	for _, a := range req.Atoms {
		r := &node{kind: request, read: true}
		d := &dep{owner: r, family: s.target.family(a.Name), atom: a}
		r.deps, d.family.requests = []*dep{d}, append(d.family.requests, d)
		s.requests, deps = append(s.requests, r), append(deps, d)
	}
	s.target.prefetch(deps)
	return s
}

func (s *solver) flaw(n *node) *cause {
	switch {
	case n.invalid != nil:
		return because(n.invalid.Error())
	case s.keepGoing && len(n.unmet) > 0:
		return because(explainRequiredUse(n)...)
	}
	return nil
}

func (s *solver) solve() (*Plan, error) {
	for range maxPasses {
		var live []*node
		var skipped []*Failure
		for _, r := range s.requests {
			if s.prover.viable(r) {
				live = append(live, r)
			} else if skipped = append(skipped, s.failure(r)); !s.keepGoing {
				return nil, skipped[0]
			}
		}
		w := walk(live, s.prover)
		tasks, sound, err := s.examine(w)
		if err != nil {
			return nil, err
		}
		if sound {
			w.schedule(tasks)
			return &Plan{Tasks: tasks, Skipped: skipped}, nil
		}
		w.clear()
	}
	return nil, fmt.Errorf("no plan after %d rounds of backtracking: ask for fewer packages at once", maxPasses)
}

// examine orders the graph, or learns why it will not do.
func (s *solver) examine(w *walker) (tasks []*Task, sound bool, err error) {
	if s.unify(&w.graph) {
		return nil, false, nil
	}
	faults := w.faults()
	if len(faults) == 0 {
		o := order(&w.graph, s.openCycle)
		if faults, tasks = o.faults, o.tasks; o.cycles == 0 {
			return tasks, !retireStandIns(&w.graph) && !s.repair(&w.graph, tasks), nil
		}
		if len(faults) < o.cycles && !s.keepGoing {
			return nil, false, nil // what was mended may take the rest away
		}
	}
	return nil, false, s.answer(faults)
}

// answer gives up the faulty nodes, or else the request.
func (s *solver) answer(faults []fault) error {
	if s.keepGoing {
		for _, f := range faults {
			s.prover.kill(f.node, f.cause)
		}
		return nil
	}
	for n := faults[0].node; n.via != nil; n = n.via.owner {
		if n.via.optional {
			s.prover.bar(n.via, n)
			return nil
		}
	}
	return faults[0].failure()
}

// fault is something wrong with a chosen node that no other choice may hide.
type fault struct {
	node  *node
	cause *cause
}

func (w *walker) faults() []fault {
	var faults []fault
	for _, n := range w.nodes {
		if len(n.unmet) > 0 {
			faults = append(faults, fault{n, because(explainRequiredUse(n)...)})
		}
	}
	for _, d := range w.unmet {
		if d.owner.included {
			faults = append(faults, fault{d.owner, w.prover.blame(d, (*dep).accepts)})
		}
	}
	slices.SortStableFunc(faults, func(a, b fault) int { return a.node.id - b.node.id })
	return faults
}
