package config

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
)

// useExpand names the variables whose values are USE flags (PMS 5.3.2).
type useExpand struct{ prefixed, unprefixed []string }

func expandOf(vars conffile.Vars) useExpand {
	return useExpand{prefixed: vars.Words("USE_EXPAND"), unprefixed: vars.Words("USE_EXPAND_UNPREFIXED")}
}

func flagPrefix(variable string) string { return strings.ToLower(variable) + "_" }

// useChanges is what one layer's variables do to USE. Lines of package.use go
// between the two parts.
type useChanges struct {
	plain []string // from USE
	// groups comes from the USE_EXPAND variables, each of which replaces all its flags.
	groups []useGroup
}

type useGroup struct {
	prefix string
	flags  []atom.Flag
}

func (x useExpand) changes(vars conffile.Vars) useChanges {
	changes := useChanges{plain: append(x.unprefixedWords(vars), vars.Words("USE")...)}
	for _, variable := range x.prefixed {
		if _, set := vars[variable]; !set {
			continue
		}
		group := useGroup{prefix: flagPrefix(variable)}
		for _, value := range vars.Words(variable) {
			if !hasSign(value) {
				group.flags = append(group.flags, atom.Flag(group.prefix+value))
			}
		}
		changes.groups = append(changes.groups, group)
	}
	return changes
}

// profileWords turns a make.defaults into words of USE. Unlike anywhere else,
// the USE_EXPAND variables are incremental there.
func (x useExpand) profileWords(vars conffile.Vars) []string {
	words := x.unprefixedWords(vars)
	for _, variable := range x.prefixed {
		for _, value := range vars.Words(variable) {
			if name, negated := strings.CutPrefix(value, "-"); negated {
				words = append(words, "-"+flagPrefix(variable)+name)
			} else {
				words = append(words, flagPrefix(variable)+value)
			}
		}
	}
	return append(words, vars.Words("USE")...)
}

func (x useExpand) unprefixedWords(vars conffile.Vars) (words []string) {
	for _, variable := range x.unprefixed {
		words = append(words, vars.Words(variable)...)
	}
	return words
}

// setUse sets USE, and makes the USE_EXPAND variables agree with it. Their
// values keep the order in which they were written.
func setUse(vars conffile.Vars, use atom.Flags) {
	x, sorted := expandOf(vars), use.Sorted()
	vars["USE"] = use.String()
	for _, variable := range x.prefixed {
		prefix, values := flagPrefix(variable), vars.Words(variable)
		for _, flag := range sorted {
			if value, ok := strings.CutPrefix(string(flag), prefix); ok {
				values = append(values, value)
			}
		}
		vars[variable] = enabledValues(prefix, values, use)
	}
	for _, variable := range x.unprefixed {
		if _, set := vars[variable]; set {
			vars[variable] = enabledValues("", vars.Words(variable), use)
		}
	}
}

func enabledValues(prefix string, values []string, use atom.Flags) string {
	values = slices.DeleteFunc(values, func(value string) bool { return !use[atom.Flag(prefix+value)] })
	return strings.Join(conffile.Stack(values), " ")
}
