package preview

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

type colour string

const (
	red    colour = "31"
	green  colour = "32"
	yellow colour = "33"
	blue   colour = "34"
	cyan   colour = "36"
)

// palette says whether to use colours.
type palette bool

func (p palette) paint(c colour, text string) string {
	if !p {
		return text
	}
	return "\x1b[" + string(c) + "m" + text + "\x1b[0m"
}

// systemView is what all the lines of one system need.
type systemView struct {
	// installed has the lowest version first.
	installed map[atom.Name][]*resolver.Package
	// groups are USE and then the variables of USE_EXPAND, in the order in which they are shown.
	groups []flagGroup
}

type flagGroup struct {
	variable, prefix string
	hidden           bool
}

func newSystemView(s *target.System) *systemView {
	v := &systemView{installed: map[atom.Name][]*resolver.Package{}, groups: []flagGroup{{variable: "USE"}}}
	for _, p := range slices.SortedFunc(slices.Values(s.Installed()), func(a, b *resolver.Package) int { return a.CPV.Version.Compare(b.CPV.Version) }) {
		v.installed[p.CPV.Name] = append(v.installed[p.CPV.Name], p)
	}
	hidden := strings.Fields(s.Setting("USE_EXPAND_HIDDEN"))
	for _, variable := range slices.Sorted(strings.FieldsSeq(s.Setting("USE_EXPAND"))) {
		v.groups = append(v.groups, flagGroup{variable, strings.ToLower(variable) + "_", slices.Contains(hidden, variable)})
	}
	return v
}

// The parts of a group, in order.
const (
	enabled = iota
	disabled
	dropped
)

// flags lists a task's flags by group, each followed by a space. old, unless nil,
// is the base's package to compare with.
func (v *systemView) flags(t *resolver.Task, old *resolver.Package, colours palette) string {
	all := t.Package.IUSE.Sorted()
	if old != nil {
		all = append(all, slices.DeleteFunc(old.IUSE.Sorted(), func(flag atom.Flag) bool { return t.Package.IUSE[flag] })...)
	}
	slices.SortFunc(all, func(a, b atom.Flag) int { return compareNaturally(string(a), string(b)) })
	words := make([][dropped + 1][]string, len(v.groups))
	for _, flag := range all {
		group := 1 + slices.IndexFunc(v.groups[1:], func(g flagGroup) bool { return strings.HasPrefix(string(flag), g.prefix) })
		part, word := showFlag(t, old, flag, string(flag[len(v.groups[group].prefix):]), colours)
		words[group][part] = append(words[group][part], word)
	}
	var out strings.Builder
	for i, group := range v.groups {
		if list := slices.Concat(words[i][:]...); len(list) > 0 && !group.hidden {
			out.WriteString(group.variable + `="` + strings.Join(list, " ") + `" `)
		}
	}
	return out.String()
}

// showFlag marks a flag as emerge(1) describes it: * if it has changed, % if it is
// new or gone, and parentheses if the user has no say in it.
func showFlag(t *resolver.Task, old *resolver.Package, flag atom.Flag, name string, colours palette) (part int, word string) {
	on, pinned, c, mark := t.Use[flag] && t.Package.IUSE[flag], t.Package.Pinned[flag], red, ""
	if !on {
		part, name, c = disabled, "-"+name, blue
	}
	if old != nil {
		if on != (old.Use[flag] && old.IUSE[flag]) {
			c, mark = green, "*"
		}
		if !t.Package.IUSE[flag] {
			part, pinned = dropped, true
		}
		if part == dropped || !old.IUSE[flag] && (on || !pinned) {
			c, mark = yellow, "%"+mark
		}
	}
	if word = colours.paint(c, name) + mark; pinned {
		word = "(" + word + ")"
	}
	return part, word
}

// compareNaturally puts python3_9 before python3_10.
func compareNaturally(a, b string) int {
	const digits = "0123456789"
	for a != "" && b != "" {
		restA, restB := strings.TrimLeft(a, digits), strings.TrimLeft(b, digits)
		x, y := a[:len(a)-len(restA)], b[:len(b)-len(restB)]
		switch {
		case x != "" && y != "":
			x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
			if order := cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y)); order != 0 {
				return order
			}
			a, b = restA, restB
		case x != "" || y != "": // a number comes before all else
			return cmp.Compare(len(y), len(x))
		case a[0] != b[0]:
			return cmp.Compare(a[0], b[0])
		default:
			a, b = a[1:], b[1:]
		}
	}
	return cmp.Compare(len(a), len(b))
}
