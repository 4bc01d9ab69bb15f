package resolver

import (
	"cmp"
	"slices"
)

// tier is the first measure of an option of an any-of group, the best first.
type tier uint8

const (
	atHand         tier = iota // all of it is planned, or in the base in some version
	available                  // it needs new packages
	downgrade                  // it needs an older version than a slot holds so far
	misusedPlanned             // it needs other flags on what is planned
	misusedInBase              // it needs other flags on what the base has
	misused                    // it needs other flags
	lastResort                 // it needs a flag that the profile fixes, or flags and a downgrade
)

// option is one way to meet an any-of group, measured as Portage measures it.
type option struct {
	atoms    []*dep
	picks    []*node // one for each slot
	tier     tier
	planned  bool // every atom is met by something in the graph
	inBase   bool // the base has every slot
	wanted   bool // the request names one of the picks
	newSlots int
}

// choose turns any-of groups and virtuals into plain atoms.
func (w *walker) choose(deps []*dep) []*dep {
	deps, merged := mergeOverlapping((&inliner{walker: w}).inline(deps))
	return w.flatten(deps, merged)
}

func (w *walker) flatten(deps []*dep, fewestSlots bool) []*dep {
	var atoms []*dep
	for _, d := range deps {
		if !d.isGroup() {
			atoms = append(atoms, d)
			continue
		}
		if options := w.measureGroup(d, fewestSlots); len(options) > 0 {
			atoms = append(atoms, best(options, fewestSlots).atoms...)
		} else {
			atoms = append(atoms, leaves(d)...)
		}
	}
	return atoms
}

// measureGroup leaves out the options that bring a new name, and so does not
// read their ebuilds, if another option is at hand.
func (w *walker) measureGroup(d *dep, fewestSlots bool) []*option {
	options := make([]*option, len(d.options))
	for _, worthTrying := range [...]func(*dep) bool{isFamiliar, anyDep} {
		for i, members := range d.options {
			if options[i] == nil && allHold(members, worthTrying) && allHold(members, w.available) {
				options[i] = w.measure(w.flatten(members, fewestSlots))
			}
		}
		if slices.ContainsFunc(options, func(o *option) bool { return o != nil && o.tier == atHand }) {
			break
		}
	}
	return filter(options, func(o *option) bool { return o != nil })
}

func isFamiliar(d *dep) bool {
	return d.family.isVirtual() || len(d.family.base) > 0 || len(d.family.planned) > 0
}

func (w *walker) available(d *dep) bool { return w.pick(d.family, d.selects) != nil }

func (w *walker) measure(atoms []*dep) *option {
	o := &option{atoms: atoms, planned: true, inBase: true}
	known, flagsFit, fixed, older := true, true, false, false
	for _, d := range atoms {
		if d.isBlocker() {
			continue
		}
		n := w.meet(d)
		if n == nil {
			n, flagsFit = w.pick(d.family, d.selects), false
			fixed = fixed || !n.canBeSetFor(d)
		}
		older = older || isDowngrade(d, n)
		o.add(n)
		if !d.family.isVirtual() {
			known = known && len(d.family.base) > 0
			o.planned = o.planned && d.inGraph()
		}
	}
	switch {
	case flagsFit && older:
		o.tier = downgrade
	case fixed || older:
		o.tier = lastResort
	case flagsFit && (o.planned || known):
		o.tier = atHand
	case flagsFit:
		o.tier = available
	case o.planned:
		o.tier = misusedPlanned
	case o.inBase:
		o.tier = misusedInBase
	default:
		o.tier = misused
	}
	return o
}

func (o *option) add(n *node) {
	if i := slices.IndexFunc(o.picks, n.sharesSlot); i >= 0 {
		if every(o.atoms, func(d *dep) bool { return d.family != n.family || d.isBlocker() || d.accepts(n) }) {
			o.picks[i] = n
		}
		return
	}
	o.picks = append(o.picks, n)
	o.wanted = o.wanted || slices.ContainsFunc(n.family.requests, func(d *dep) bool { return n.matches(&d.atom) })
	if n.family.isVirtual() || slices.ContainsFunc(n.family.base, n.sharesSlot) {
		return
	}
	o.inBase = false
	if !slices.ContainsFunc(n.family.planned, n.sharesSlot) {
		o.newSlots++
	}
}

func (d *dep) inGraph() bool {
	return slices.ContainsFunc(d.family.planned, d.accepts) || slices.ContainsFunc(d.family.base, func(n *node) bool {
		return n.included && d.accepts(n) && !slices.ContainsFunc(d.family.planned, n.sharesSlot)
	})
}

// isDowngrade reports whether n is older than what its slot holds so far.
func isDowngrade(d *dep, n *node) bool {
	holder := cmp.Or(first(n.family.planned, n.sharesSlot), first(n.family.base, n.sharesSlot))
	replaced := d.owner.kind == ebuild && d.owner.sharesSlot(n)
	return holder != nil && !replaced && newestFirst(holder, n) < 0
}

// best takes the first option of the best tier, after each has moved ahead of
// the first one that it beats.
func best(options []*option, fewestSlots bool) *option {
	top := slices.MinFunc(options, func(a, b *option) int { return cmp.Compare(a.tier, b.tier) }).tier
	options = filter(options, func(o *option) bool { return o.tier == top })
	if fewestSlots {
		slices.SortStableFunc(options, func(a, b *option) int { return cmp.Compare(a.newSlots, b.newSlots) })
	}
	for i, o := range options {
		if j := slices.IndexFunc(options[:i], o.beats); j >= 0 {
			copy(options[j+1:i+1], options[j:i])
			options[j] = o
		}
	}
	return options[0]
}

func (o *option) beats(other *option) bool {
	if o.inBase && !other.inBase && !other.wanted {
		return true
	}
	newer, older := false, false
	for _, n := range o.picks {
		if theirs := other.newest(n.family); theirs != nil {
			order := newestFirst(o.newest(n.family), theirs)
			newer, older = newer || order < 0, older || order > 0
		}
	}
	return newer && !older || o.planned && !other.planned && (newer || !older)
}

func (o *option) newest(f *family) *node {
	var found *node
	for _, n := range o.picks {
		if n.family == f && (found == nil || newestFirst(n, found) < 0) {
			found = n
		}
	}
	return found
}
