// Package closure chooses, among packages that are built already, those that some
// atoms need at run time. It does no I/O.
package closure

import (
	"errors"
	"fmt"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
)

// Package is a built package.
type Package struct {
	CPV  atom.CPV
	Slot atom.Slot
	Repo string
	// Use is the enabled flags, and IUSE all that it knows.
	Use, IUSE atom.Flags
	// Needs is merged before it, and Later (PDEPEND) after it. Both are reduced.
	Needs, Later depspec.Spec[atom.Atom]
}

func (p *Package) meets(a atom.Atom) bool {
	return a.Matches(p.CPV, p.Slot, p.Repo) && a.MatchesUse(p.Use, func(f atom.Flag) bool { return p.IUSE[f] || p.Use[f] })
}

// Pool is what there is to choose from.
type Pool struct {
	// Offered lists packages by name, the preferred one first.
	Offered map[atom.Name][]*Package
	// Present reports whether an atom is met without any of them.
	Present func(atom.Atom) bool
}

// UnmetError is an atom that nothing in the pool meets.
type UnmetError struct {
	Atom atom.Atom
	// By is nil if the atom was asked for.
	By *Package
}

func (e *UnmetError) Error() string {
	if e.By == nil {
		return "nothing that is built matches " + e.Atom.String()
	}
	return fmt.Sprintf("%s needs %s, which nothing that is built matches", e.By.CPV, e.Atom)
}

type slotID struct {
	name atom.Name
	slot string
}

func slotOf(p *Package) slotID { return slotID{p.CPV.Name, p.Slot.Name} }

// errAgain starts the choice anew, with one more demand on a slot.
var errAgain = errors.New("a slot holds the wrong package")

type choice struct {
	Pool
	// demands holds atoms that whatever fills a slot has to meet.
	demands map[slotID][]atom.Atom
	chosen  map[slotID]*Package
	order   []*Package
	blocks  []block
}

type block struct {
	by     *Package
	others atom.Atom
}

// Of lists what wanted needs, one package to a slot, in the order of merging.
func (pool Pool) Of(wanted depspec.Spec[atom.Atom]) ([]*Package, error) {
	demands := map[slotID][]atom.Atom{}
	for {
		c := &choice{Pool: pool, demands: demands, chosen: map[slotID]*Package{}}
		if err := c.meetAll(wanted, nil); err == nil {
			return c.order, c.checkBlocks()
		} else if !errors.Is(err, errAgain) {
			return nil, err
		}
	}
}

func (c *choice) meetAll(spec depspec.Spec[atom.Atom], by *Package) error {
	for _, n := range spec {
		var err error
		switch {
		case n.Kind == depspec.Leaf:
			err = c.meet(n.Value, by)
		case n.Kind == depspec.AnyOf && len(n.Children) > 0:
			err = c.meetAll(c.alternative(n.Children), by)
		default:
			err = c.meetAll(n.Children, by)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// alternative prefers the member of an any-of group that adds nothing.
func (c *choice) alternative(members depspec.Spec[atom.Atom]) depspec.Spec[atom.Atom] {
	offered := func(a atom.Atom) bool { return c.isMet(a) || c.best(a) != nil }
	for _, test := range []func(atom.Atom) bool{c.isMet, offered} {
		if i := slices.IndexFunc(members, func(n depspec.Node[atom.Atom]) bool { return holds(n, test) }); i >= 0 {
			return members[i : i+1]
		}
	}
	return members[:1]
}

func holds(n depspec.Node[atom.Atom], test func(atom.Atom) bool) bool {
	switch n.Kind {
	case depspec.Leaf:
		return n.Value.Blocker != atom.NoBlock || test(n.Value)
	case depspec.AnyOf:
		return slices.ContainsFunc(n.Children, func(child depspec.Node[atom.Atom]) bool { return holds(child, test) })
	default:
		return !slices.ContainsFunc(n.Children, func(child depspec.Node[atom.Atom]) bool { return !holds(child, test) })
	}
}

func (c *choice) isMet(a atom.Atom) bool {
	return c.Present(a) || slices.ContainsFunc(c.Offered[a.Name], func(p *Package) bool { return c.chosen[slotOf(p)] == p && p.meets(a) })
}

func (c *choice) best(a atom.Atom) *Package {
	for _, p := range c.Offered[a.Name] {
		if p.meets(a) && !slices.ContainsFunc(c.demands[slotOf(p)], func(demand atom.Atom) bool { return !p.meets(demand) }) {
			return p
		}
	}
	return nil
}

func (c *choice) meet(a atom.Atom, by *Package) error {
	if a.Blocker != atom.NoBlock {
		a.Blocker = atom.NoBlock
		c.blocks = append(c.blocks, block{by, a})
		return nil
	}
	if c.isMet(a) {
		return nil
	}
	p := c.best(a)
	switch {
	case p == nil:
		return c.explain(a, by)
	case c.chosen[slotOf(p)] != nil:
		c.demands[slotOf(p)] = append(c.demands[slotOf(p)], a)
		return errAgain
	}
	c.chosen[slotOf(p)] = p
	if err := c.meetAll(p.Needs, p); err != nil {
		return err
	}
	c.order = append(c.order, p)
	return c.meetAll(p.Later, p)
}

func (c *choice) explain(a atom.Atom, by *Package) error {
	for _, p := range c.Offered[a.Name] {
		if p.meets(a) {
			return fmt.Errorf("%s and %s are both needed, and no one package of the slot %s meets both", a, c.demands[slotOf(p)][0], p.Slot.Name)
		}
	}
	return &UnmetError{Atom: a, By: by}
}

func (c *choice) checkBlocks() error {
	for _, b := range c.blocks {
		for _, p := range c.Offered[b.others.Name] {
			if b.by != nil && p != b.by && c.chosen[slotOf(p)] == p && p.meets(b.others) {
				return fmt.Errorf("%s blocks %s, so one root cannot hold both", b.by.CPV, p.CPV)
			}
		}
	}
	return nil
}
