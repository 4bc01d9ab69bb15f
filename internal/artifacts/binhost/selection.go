package binhost

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
)

// Omission is a package that a generation cannot have.
type Omission struct {
	CPV     atom.CPV `json:"cpv"`
	Variant string   `json:"variant,omitempty"`
	// Fresh says that the run has the package. Otherwise it was in an earlier generation.
	Fresh  bool   `json:"fresh,omitempty"`
	Reason string `json:"reason"`
	// By is the package that is at the root of it, if another is.
	By atom.CPV `json:"by,omitzero"`
}

func (o Omission) String() string {
	if o.Fresh {
		return label(o.CPV, o.Variant) + " is not published: " + o.Reason
	}
	return label(o.CPV, o.Variant) + " leaves the index: " + o.Reason
}

type standing uint8

const (
	reserve standing = iota // an old entry, while the run has a package in its place
	listed
	omitted
)

type node struct {
	*candidate
	standing standing
	needs    depends
	by       atom.CPV // of one that is omitted
}

// selection finds the most candidates that a client can all install. A node
// only goes from reserve to listed to omitted, so the work is linear.
type selection struct {
	terms     Terms
	nodes     []*node
	byName    map[atom.Name][]*node
	users     map[atom.Name][]*node
	planned   map[atom.Name][]Offer
	omissions []Omission
	// The run's packages are settled first, since they decide which old entries are wanted.
	freshTodo, oldTodo []*node
}

// choose returns the candidates that the generation lists, and explains those
// that it cannot. planned is what the run was to build.
func choose(candidates []*candidate, planned []Offer, terms Terms) (chosen []*candidate, _ []Omission) {
	s := selection{terms: terms, byName: map[atom.Name][]*node{}, users: map[atom.Name][]*node{}, planned: byName(planned)}
	for _, c := range candidates {
		s.add(c)
	}
	for _, n := range s.nodes {
		s.offerPlace(n)
	}
	s.settle()
	wanted := s.wanted()
	for _, n := range s.nodes {
		if wanted[n] {
			chosen = append(chosen, n.candidate)
		}
	}
	return chosen, s.omissions
}

func (s *selection) add(c *candidate) {
	n := &node{candidate: c, needs: parseDepends(c.Needs)}
	if s.terms.Prune && !c.fresh {
		n.needs = append(n.needs, s.boundToRun(c)...)
	}
	if c.fresh {
		n.standing, s.freshTodo = listed, append(s.freshTodo, n)
	}
	s.nodes, s.byName[c.CPV.Name] = append(s.nodes, n), append(s.byName[c.CPV.Name], n)
	for a := range n.needs.Leaves() {
		s.users[a.Name] = append(s.users[a.Name], n)
	}
}

// boundToRun gives the := dependencies on slots that the run fills. Even if the
// base met them once, a client now gets those packages from here.
func (s *selection) boundToRun(c *candidate) depends {
	return slices.DeleteFunc(runtimeDepends(c.Listed), func(d dependency) bool {
		return d.Kind != depspec.Leaf || d.Value.SlotOp != atom.SlotEqual ||
			!slices.ContainsFunc(s.byName[d.Value.Name], func(n *node) bool { return n.fresh && n.Slot().Name == d.Value.Slot.Name })
	})
}

// offerPlace lists an old entry unless a package of the run takes its place.
func (s *selection) offerPlace(old *node) {
	if old.standing != reserve {
		return
	}
	standsIn := s.standsIn(old)
	replaced := slices.ContainsFunc(s.byName[old.CPV.Name], func(n *node) bool {
		switch {
		case !n.fresh:
			return false
		case n.place() == old.place():
			return n.standing == listed || n.restricted() && !s.terms.Private || n.Given == old.Given
		default:
			return s.terms.Prune && !standsIn && n.standing == listed && n.Slot().Name == old.Slot().Name
		}
	})
	if !replaced {
		old.standing, s.oldTodo = listed, append(s.oldTodo, old)
	}
}

// standsIn reports whether an old entry is the last good build of something
// that the run was to publish, and does not.
func (s *selection) standsIn(old *node) bool {
	runHas := func(match func(*node) bool) bool {
		return slices.ContainsFunc(s.byName[old.CPV.Name], func(n *node) bool {
			return n.fresh && n.standing == listed && n.Variant == old.Variant && match(n)
		})
	}
	return slices.ContainsFunc(s.planned[old.CPV.Name], func(o Offer) bool {
		version := o.CPV.Version
		return o.Variant == old.Variant && !runHas(func(n *node) bool { return n.CPV.Version.Compare(version) == 0 }) &&
			(old.CPV.Version.Compare(version) == 0 || !runHas(func(n *node) bool { return n.Slot().Name == old.Slot().Name }))
	})
}

func (e *Entry) restricted() bool {
	return slices.Contains(strings.Fields(e.Listed[index.Restrict]), "bindist")
}

func (s *selection) settle() {
	for len(s.freshTodo)+len(s.oldTodo) > 0 {
		todo := &s.freshTodo
		if len(*todo) == 0 {
			todo = &s.oldTodo
		}
		n := (*todo)[0]
		if *todo = (*todo)[1:]; n.standing == listed {
			s.check(n)
		}
	}
}

func (s *selection) check(n *node) {
	met := func(a atom.Atom) bool { return len(s.providers(a)) > 0 }
	if n.damage != nil {
		s.omit(n, n.damage.Error(), atom.CPV{})
	} else if n.restricted() && !s.terms.Private {
		s.omit(n, "it has RESTRICT=bindist, and the target is not private", atom.CPV{})
	} else if i := slices.IndexFunc(n.needs, func(d dependency) bool { return !holds(d, met) }); i >= 0 {
		s.omit(n, fmt.Sprintf("it needs %s, which the binhost does not have", n.needs[i]), s.culprit(n.needs[i:i+1]))
	}
}

func (s *selection) providers(a atom.Atom) (found []*node) {
	for _, n := range s.byName[a.Name] {
		if n.standing == listed && a.Blocker == atom.NoBlock && n.offer().meets(a) {
			found = append(found, n)
		}
	}
	return found
}

// culprit finds the package of the run that was to meet a need, or what that one lacks.
func (s *selection) culprit(need depends) atom.CPV {
	for a := range need.Leaves() {
		for _, n := range s.byName[a.Name] {
			if n.fresh && n.by.Package != "" && n.offer().meets(a) {
				return n.by
			}
		}
		if i := slices.IndexFunc(s.planned[a.Name], func(o Offer) bool { return o.meets(a) }); i >= 0 {
			return s.planned[a.Name][i].CPV
		}
	}
	return atom.CPV{}
}

func (s *selection) omit(n *node, reason string, by atom.CPV) {
	n.standing, n.by = omitted, by
	if n.fresh || !s.terms.Prune || s.standsIn(n) {
		s.omissions = append(s.omissions, Omission{CPV: n.CPV, Variant: n.Variant, Fresh: n.fresh, Reason: reason, By: by})
	}
	for _, other := range s.byName[n.CPV.Name] {
		s.offerPlace(other)
	}
	for _, user := range s.users[n.CPV.Name] {
		if user.fresh {
			s.freshTodo = append(s.freshTodo, user)
		} else {
			s.oldTodo = append(s.oldTodo, user)
		}
	}
}

// wanted is all that is listed, or with Prune: the run's packages, those that
// stand in for the rest of it, and what these need.
func (s *selection) wanted() map[*node]bool {
	wanted := map[*node]bool{}
	var todo []*node
	for _, n := range s.nodes {
		if n.standing == listed && (!s.terms.Prune || n.fresh || s.standsIn(n)) {
			wanted[n], todo = true, append(todo, n)
		}
	}
	for ; s.terms.Prune && len(todo) > 0; todo = todo[1:] {
		for _, need := range todo[0].needs {
			if holds(need, func(a atom.Atom) bool {
				return slices.ContainsFunc(s.providers(a), func(n *node) bool { return wanted[n] })
			}) {
				continue
			}
			for a := range (depends{need}).Leaves() {
				for _, n := range s.providers(a) {
					if !wanted[n] {
						wanted[n], todo = true, append(todo, n)
					}
				}
			}
		}
	}
	return wanted
}
