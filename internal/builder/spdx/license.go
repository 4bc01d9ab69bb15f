package spdx

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
)

// expression translates LICENSE, and declares the licences that SPDX has no name for.
func (d *Document) expression(license string, use atom.Flags) string {
	spec, err := depspec.ParseLicense(license)
	if err != nil {
		return noAssertion
	}
	return cmp.Or(d.join(spec.Reduce(use).Simplify(), " AND "), noAssertion)
}

func (d *Document) join(spec depspec.Spec[depspec.Word], operator string) string {
	terms := make([]string, len(spec))
	for i, n := range spec {
		switch n.Kind {
		case depspec.Leaf:
			terms[i] = d.identify(n.Value.String())
		case depspec.AnyOf:
			terms[i] = "(" + d.join(n.Children, " OR ") + ")"
		default:
			terms[i] = "(" + d.join(n.Children, " AND ") + ")"
		}
	}
	return strings.Join(terms, operator)
}

func (d *Document) identify(name string) string {
	if standard := standardName(name); standard != "" {
		return standard
	}
	other := otherLicense{
		ID:   "LicenseRef-" + strings.NewReplacer("+", "-plus", "_", "-").Replace(name),
		Name: name, Text: "See licenses/" + name + " in the package's ebuild repository.",
	}
	if !slices.ContainsFunc(d.Licenses, func(l otherLicense) bool { return l.ID == other.ID }) {
		d.Licenses = append(d.Licenses, other)
	}
	return other.ID
}

// standardName is SPDX's name for one of Gentoo's common licences, or "".
func standardName(name string) string {
	stem, orLater := strings.CutSuffix(name, "+")
	switch stem {
	case "GPL-1", "GPL-2", "GPL-3", "LGPL-2", "LGPL-3", "AGPL-3":
		stem += ".0"
	case "LGPL-2.1":
	case "FDL-1.1", "FDL-1.2", "FDL-1.3":
		stem = "G" + stem
	case "0BSD", "Apache-2.0", "CC0-1.0", "ISC", "MIT", "MPL-2.0", "Unlicense":
		return name
	default:
		return map[string]string{"BSD": "BSD-3-Clause", "BSD-2": "BSD-2-Clause", "Boost-1.0": "BSL-1.0", "ZLIB": "Zlib"}[name]
	}
	if orLater {
		return stem + "-or-later"
	}
	return stem + "-only"
}
