package config

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/depspec"
)

// acceptance is a list such as ACCEPT_LICENSE: names, @groups and *, each
// perhaps negated. The last that matches decides.
type acceptance struct {
	words  []string
	groups func(name string) map[string]bool // nil where there are no groups
}

func (a acceptance) accepts(name string) bool {
	for _, word := range slices.Backward(a.words) {
		word, negated := strings.CutPrefix(word, "-")
		group, isGroup := strings.CutPrefix(word, "@")
		if word == "*" || word == name || isGroup && a.groups != nil && a.groups(group)[name] {
			return !negated
		}
	}
	return false
}

// noChoice stands for an any-of group without members, which nothing satisfies.
const noChoice = "|| ( )"

// missing lists what must be accepted for a reduced list to be. Of an any-of
// group that is the alternative which needs least.
func (a acceptance) missing(spec depspec.Spec[depspec.Word]) (names []string) {
	for _, n := range spec {
		switch {
		case n.Kind == depspec.AnyOf && len(n.Children) == 0:
			names = append(names, noChoice)
		case n.Kind == depspec.AnyOf:
			var alternatives [][]string
			for i := range n.Children {
				alternatives = append(alternatives, a.missing(n.Children[i:i+1]))
			}
			names = append(names, slices.MinFunc(alternatives, func(x, y []string) int { return len(x) - len(y) })...)
		case n.Kind != depspec.Leaf:
			names = append(names, a.missing(n.Children)...)
		case !a.accepts(string(n.Value)):
			names = append(names, string(n.Value))
		}
	}
	return names
}
