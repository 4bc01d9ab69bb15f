package resolver

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// dep is one atom or one any-of group of a node, under the node's flags.
type dep struct {
	owner *node
	key   metadata.Key // "" in a request

	family *family // nil in a group
	atom   atom.Atom
	// builtAgainst is the sub-slot that a package of the base is bound to. It
	// is kept out of atom: another sub-slot calls for a rebuild, not a refusal.
	builtAgainst string
	borrowed     bool // copied from a virtual into the choice of a node that needs it
	written      *dep // of which this is a copy, narrowed to one slot of a virtual
	optional     bool // not declared: it brings an update in place of a blocked package

	options [][]*dep
}

func (d *dep) isGroup() bool   { return d.family == nil }
func (d *dep) isBlocker() bool { return d.atom.Blocker != atom.NoBlock }
func (d *dep) isBuild() bool   { return d.key == metadata.Depend || d.key == metadata.Bdepend }

// selects reports whether n may serve, USE dependencies aside.
func (d *dep) selects(n *node) bool {
	return d.atom.Matches(n.pkg.CPV, n.pkg.Slot, n.pkg.Repo) &&
		(d.owner.kind != request || n.kind != installed) &&
		!d.owner.barred[bar{n, d.isBuild()}]
}

func (d *dep) accepts(n *node) bool { return d.selects(n) && d.atom.MatchesUse(n.use, n.knows) }

// blocks reports whether a blocker applies to n. A weak one spares its owner's
// slot, where the owner takes the other's place anyway.
func (d *dep) blocks(n *node) bool {
	return n.family == d.family && n != d.owner && n.matches(&d.atom) &&
		(d.atom.Blocker == atom.StrongBlock && d.isBuild() || !n.sharesSlot(d.owner))
}

// holds evaluates d, given a test for its atoms. Blockers count as met.
func (d *dep) holds(met func(*dep) bool) bool {
	if !d.isGroup() {
		return d.isBlocker() || met(d)
	}
	return slices.ContainsFunc(d.options, func(option []*dep) bool { return allHold(option, met) })
}

func allHold(deps []*dep, met func(*dep) bool) bool {
	return every(deps, func(d *dep) bool { return d.holds(met) })
}

func (d *dep) inBase() bool { return slices.ContainsFunc(d.family.base, d.accepts) }

// leaves lists the atoms of deps, whatever groups they are in.
func leaves(deps ...*dep) []*dep {
	var all []*dep
	for _, d := range deps {
		if !d.isGroup() {
			all = append(all, d)
		}
		for _, option := range d.options {
			all = append(all, leaves(option...)...)
		}
	}
	return all
}

func (d *dep) String() string {
	if !d.isGroup() {
		return d.atom.String()
	}
	words := []string{"||", "("}
	for _, option := range d.options {
		if len(option) > 1 {
			words = append(words, "(")
		}
		for _, member := range option {
			words = append(words, member.String())
		}
		if len(option) > 1 {
			words = append(words, ")")
		}
	}
	return strings.Join(append(words, ")"), " ")
}
