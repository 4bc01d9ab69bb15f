package binhost

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
)

// Offer is a package as a dependency sees it, whether it has been built or not.
type Offer struct {
	CPV     atom.CPV
	Variant string
	// Slot, Use and IUSE are as in the metadata. Without a Slot none of them is known.
	Slot, Use, IUSE string
}

func (e *Entry) offer() Offer {
	return Offer{CPV: e.CPV, Variant: e.Variant, Slot: e.Listed[index.Slot], Use: e.Listed[index.Use], IUSE: e.Listed[index.IUSE]}
}

func byName(offers []Offer) map[atom.Name][]Offer {
	named := make(map[atom.Name][]Offer, len(offers))
	for _, o := range offers {
		named[o.CPV.Name] = append(named[o.CPV.Name], o)
	}
	return named
}

func (o Offer) slotName() string {
	name, _, _ := strings.Cut(o.Slot, "/")
	return name
}

func (o Offer) meets(a atom.Atom) bool {
	if a.Name != o.CPV.Name {
		return false
	}
	slot, err := atom.ParseSlot(o.Slot)
	if err != nil {
		return a.Matches(o.CPV, a.Slot, "")
	}
	return a.Matches(o.CPV, slot, "") && (len(a.Use) == 0 || o.meetsUse(a))
}

// meetsUse takes a flag without a default to be known, since an index does not
// list the implicit ones.
func (o Offer) meetsUse(a atom.Atom) bool {
	enabled := atom.FlagsOf(o.Use)
	return a.MatchesUse(enabled, func(flag atom.Flag) bool {
		return enabled[flag] ||
			slices.ContainsFunc(a.Use, func(d atom.UseDep) bool { return d.Flag == flag && d.Default == atom.NoDefault }) ||
			slices.ContainsFunc(strings.Fields(o.IUSE), func(word string) bool { return strings.TrimLeft(word, "+-") == string(flag) })
	})
}

type (
	depends    = depspec.Spec[atom.Atom]
	dependency = depspec.Node[atom.Atom]
)

// runtimeDepends is what a client resolves to install a package. What cannot be
// parsed was not written by the resolver, and asks for nothing.
func runtimeDepends(listed index.Entry) depends {
	use := atom.FlagsOf(listed[index.Use])
	spec := parseDepends(listed["RDEPEND"] + " " + listed["PDEPEND"] + " " + listed["IDEPEND"])
	return spec.Reduce(use).Map(func(a atom.Atom) atom.Atom { return a.Evaluate(use) })
}

func parseDepends(text string) depends {
	spec, _ := depspec.ParseDepend(text, eapi.Latest())
	return spec
}

// metBy keeps the dependencies that these packages were chosen for; the base
// meets the others. A choice keeps its other members, which could stand in.
func metBy(spec depends, chosen map[atom.Name][]Offer) (kept depends) {
	for _, n := range spec {
		if n, ok := narrow(n, chosen); ok {
			kept = append(kept, n)
		}
	}
	return kept
}

func narrow(n dependency, chosen map[atom.Name][]Offer) (_ dependency, met bool) {
	switch n.Kind {
	case depspec.Leaf:
		return n, n.Value.Blocker == atom.NoBlock && slices.ContainsFunc(chosen[n.Value.Name], func(o Offer) bool { return o.meets(n.Value) })
	case depspec.AnyOf:
		n.Children = slices.Clone(n.Children)
		for i, child := range n.Children {
			if narrowed, ok := narrow(child, chosen); ok {
				n.Children[i], met = narrowed, true
			}
		}
		return n, met
	default:
		n.Children = metBy(n.Children, chosen)
		return n, len(n.Children) > 0
	}
}

// holds reports whether a dependency is met, given which atoms are.
func holds(n dependency, met func(atom.Atom) bool) bool {
	switch n.Kind {
	case depspec.Leaf:
		return n.Value.Blocker != atom.NoBlock || met(n.Value)
	case depspec.AnyOf:
		return slices.ContainsFunc(n.Children, func(child dependency) bool { return holds(child, met) })
	default:
		return !slices.ContainsFunc(n.Children, func(child dependency) bool { return !holds(child, met) })
	}
}
