package config

import (
	"maps"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// flagSet is a set of USE flags while words change it. It passes over flags
// that the ebuild does not know, which keeps it small.
type flagSet struct {
	on    atom.Flags
	iuse  atom.Flags
	known func(atom.Flag) bool
}

func wildcard(flag atom.Flag) (prefix string, ok bool) { return strings.CutSuffix(string(flag), "*") }

// apply takes words of USE: flag, -flag, -*, prefix_* and -prefix_*.
func (s flagSet) apply(words []string) {
	for _, word := range words {
		name, negated := strings.CutPrefix(strings.TrimPrefix(word, "+"), "-")
		flag := atom.Flag(name)
		switch prefix, wild := wildcard(flag); {
		case wild && prefix != "" && !strings.HasSuffix(prefix, "_"), name == "*" && !negated:
		case negated && wild:
			s.clear(prefix)
		case negated:
			delete(s.on, flag)
		case !wild || !s.enableAll(prefix, s.iuse):
			s.enable(flag)
		}
	}
}

// replace applies USE_EXPAND variables. A * in one stays until expandWildcards,
// so that no later -flag takes from it.
func (s flagSet) replace(groups []useGroup) {
	for _, group := range groups {
		s.clear(group.prefix)
		for _, flag := range group.flags {
			s.enable(flag)
		}
	}
}

func (s flagSet) enable(flag atom.Flag) {
	if _, wild := wildcard(flag); wild || s.known(flag) {
		s.on[flag] = true
	}
}

func (s flagSet) enableAll(prefix string, candidates atom.Flags) (found bool) {
	for flag := range candidates {
		if strings.HasPrefix(string(flag), prefix) {
			s.on[flag], found = true, true
		}
	}
	return found
}

func (s flagSet) clear(prefix string) {
	maps.DeleteFunc(s.on, func(flag atom.Flag, _ bool) bool { return strings.HasPrefix(string(flag), prefix) })
}

// expandWildcards turns each prefix_* that is left into the flags that it stands for.
func (s flagSet) expandWildcards(implicit atom.Flags) {
	for flag := range s.on {
		if prefix, wild := wildcard(flag); wild {
			delete(s.on, flag)
			s.enableAll(prefix, s.iuse)
			s.enableAll(prefix, implicit)
		}
	}
}
