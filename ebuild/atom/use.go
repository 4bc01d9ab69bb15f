package atom

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Flag is the name of a USE flag.
type Flag string

// Valid reports whether f is a well-formed flag name (PMS 3.1.4).
func (f Flag) Valid() bool { return validName(string(f), "+_@-") && f[0] != '_' }

// Flags is a set of USE flags. A member maps to true; nothing maps to false.
type Flags map[Flag]bool

// FlagsOf makes a set from white-space separated names.
func FlagsOf(names string) Flags {
	flags := Flags{}
	for name := range strings.FieldsSeq(names) {
		flags[Flag(name)] = true
	}
	return flags
}

// Sorted lists the members in order.
func (f Flags) Sorted() []Flag { return slices.Sorted(maps.Keys(f)) }

// String joins the sorted members with spaces.
func (f Flags) String() string {
	var b strings.Builder
	for i, flag := range f.Sorted() {
		if i > 0 {
			b.WriteByte(' ')
		}
		b.WriteString(string(flag))
	}
	return b.String()
}

// UseKind is the form of a USE dependency (PMS 8.3.4).
type UseKind uint8

// The forms of a USE dependency.
const (
	Enabled    UseKind = iota // flag
	Disabled                  // -flag
	Same                      // flag=
	Opposite                  // !flag=
	IfEnabled                 // flag?
	IfDisabled                // !flag?
)

var useAffixes = [...]struct{ before, after string }{
	Enabled: {"", ""}, Disabled: {"-", ""}, Same: {"", "="}, Opposite: {"!", "="}, IfEnabled: {"", "?"}, IfDisabled: {"!", "?"},
}

// UseDefault says how to treat a package that lacks the flag.
type UseDefault string

// The defaults of a USE dependency.
const (
	NoDefault  UseDefault = ""
	DefaultOn  UseDefault = "(+)"
	DefaultOff UseDefault = "(-)"
)

// UseDep is one requirement between the brackets of an atom.
type UseDep struct {
	Flag    Flag
	Kind    UseKind
	Default UseDefault
}

func parseUseDep(s string) (UseDep, error) {
	for kind, affix := range useAffixes {
		body, hasBefore := strings.CutPrefix(s, affix.before)
		body, hasAfter := strings.CutSuffix(body, affix.after)
		if !hasBefore || !hasAfter {
			continue
		}
		dep := UseDep{Kind: UseKind(kind)}
		if strings.HasSuffix(body, string(DefaultOn)) || strings.HasSuffix(body, string(DefaultOff)) {
			body, dep.Default = body[:len(body)-3], UseDefault(body[len(body)-3:])
		}
		if dep.Flag = Flag(body); dep.Flag.Valid() {
			return dep, nil
		}
	}
	return UseDep{}, fmt.Errorf("%q is not a valid USE dependency", s)
}

func (d UseDep) String() string {
	return useAffixes[d.Kind].before + string(d.Flag) + string(d.Default) + useAffixes[d.Kind].after
}

// Evaluate turns the conditional USE dependencies into Enabled and Disabled
// ones, given the flags of the package that has the dependency.
func (a Atom) Evaluate(parent Flags) Atom {
	if !slices.ContainsFunc(a.Use, func(d UseDep) bool { return d.Kind > Disabled }) {
		return a
	}
	var deps []UseDep
	for _, d := range a.Use {
		switch on := parent[d.Flag]; {
		case d.Kind <= Disabled:
		case d.Kind == IfEnabled && !on, d.Kind == IfDisabled && on:
			continue
		case on == (d.Kind != Opposite):
			d.Kind = Enabled
		default:
			d.Kind = Disabled
		}
		deps = append(deps, d)
	}
	a.Use = deps
	return a
}

// MatchesUse checks an evaluated atom's USE dependencies against a package's
// enabled flags. known reports whether a flag is in its effective IUSE.
func (a Atom) MatchesUse(enabled Flags, known func(Flag) bool) bool {
	for _, d := range a.Use {
		on := enabled[d.Flag]
		if !known(d.Flag) {
			if d.Default == NoDefault {
				return false
			}
			on = d.Default == DefaultOn
		}
		if d.Kind == Enabled && !on || d.Kind == Disabled && on {
			return false
		}
	}
	return true
}
