package resolver

import (
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// maxVariations bounds the search for other flags, which is exponential.
const maxVariations = 4096

type requiredUse = depspec.Spec[depspec.FlagState]

func (p *Package) requiredUse() (requiredUse, error) {
	text := p.value(metadata.RequiredUse)
	if text == "" {
		return nil, nil
	}
	spec, err := depspec.ParseRequiredUse(text, p.EAPI)
	if err != nil {
		return nil, fmt.Errorf("%s: %s: %w", p.Path, metadata.RequiredUse, err)
	}
	return spec, nil
}

// unmetUse is the part of REQUIRED_USE that the flags break.
func unmetUse(p *Package, use atom.Flags) (requiredUse, error) {
	spec, err := p.requiredUse()
	return depspec.Unmet(spec, use, p.EAPI), err
}

// constrainedFlags lists the flags that a valid REQUIRED_USE names.
func constrainedFlags(p *Package) []atom.Flag {
	spec, _ := p.requiredUse()
	return flagsIn(spec)
}

func flagsIn(spec requiredUse) []atom.Flag {
	var flags []atom.Flag
	for _, item := range spec {
		flags = append(flags, flagsIn(item.Children)...)
		if item.Kind == depspec.Leaf {
			flags = append(flags, item.Value.Flag)
		} else if item.Flag != "" {
			flags = append(flags, item.Flag)
		}
	}
	return flags
}

// isFixed reports whether package.use has no say over a flag.
func (n *node) isFixed(f atom.Flag) bool { return !n.pkg.IUSE[f] || n.pkg.Pinned[f] }

// canBeSetFor reports whether package.use could make n meet d's USE dependencies.
func (n *node) canBeSetFor(d *dep) bool { return !slices.ContainsFunc(wrongFlags(d, n), n.isFixed) }

// wrongFlags lists the USE dependencies of d that n does not meet.
func wrongFlags(d *dep, n *node) []atom.Flag {
	var flags []atom.Flag
	for i, use := range d.atom.Use {
		if !(atom.Atom{Use: d.atom.Use[i : i+1]}).MatchesUse(n.use, n.knows) {
			flags = append(flags, use.Flag)
		}
	}
	return flags
}

// variations yields use with some of the flags toggled: the fewest first, and
// among as many, those that come first in the list.
func variations(use atom.Flags, flags []atom.Flag) iter.Seq[atom.Flags] {
	var distinct []atom.Flag
	for _, f := range flags {
		if !slices.Contains(distinct, f) {
			distinct = append(distinct, f)
		}
	}
	return func(yield func(atom.Flags) bool) {
		queue := [][]int{nil}
		for i := 0; i < len(queue); i++ {
			chosen, next := queue[i], 0
			if len(chosen) > 0 {
				if next = chosen[len(chosen)-1] + 1; !yield(toggled(use, distinct, chosen)) {
					return
				}
			}
			for ; next < len(distinct) && len(queue) <= maxVariations; next++ {
				queue = append(queue, append(slices.Clip(chosen), next))
			}
		}
	}
}

func toggled(use atom.Flags, flags []atom.Flag, chosen []int) atom.Flags {
	changed := atom.Flags{}
	maps.Copy(changed, use)
	for _, i := range chosen {
		if f := flags[i]; use[f] {
			delete(changed, f)
		} else {
			changed[f] = true
		}
	}
	return changed
}
