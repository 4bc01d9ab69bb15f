package depspec

import (
	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// Unmet returns the parts of a REQUIRED_USE that the flags break, each within
// its conditions. It is empty when the flags are allowed.
func Unmet(s Spec[FlagState], use atom.Flags, e *eapi.EAPI) Spec[FlagState] {
	var unmet Spec[FlagState]
	for _, n := range s {
		switch {
		case !n.applies(use):
		case n.Kind == AllOf || n.isConditional():
			if n.Children = Unmet(n.Children, use, e); len(n.Children) > 0 {
				unmet = append(unmet, n)
			}
		case !holds(n, use, e):
			unmet = append(unmet, n)
		}
	}
	return unmet
}

// holds evaluates a node whose condition, if it has one, is met.
func holds(n Node[FlagState], use atom.Flags, e *eapi.EAPI) bool {
	members, met := 0, 0
	for _, child := range n.Children {
		if child.applies(use) {
			if members++; holds(child, use, e) {
				met++
			}
		}
	}
	switch n.Kind {
	case Leaf:
		return use[n.Value.Flag] != n.Value.Off
	case AnyOf:
		return met > 0 || members == 0 && e.Has(eapi.EmptyGroupsMatch)
	case ExactlyOneOf:
		return met == 1 || members == 0 && e.Has(eapi.EmptyGroupsMatch)
	case AtMostOneOf:
		return met <= 1
	case AllOf, IfEnabled, IfDisabled:
	}
	return met == members
}
