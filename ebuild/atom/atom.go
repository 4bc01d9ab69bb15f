// Package atom parses package names and package dependency specifications
// (PMS 3.1 and 8.3), and matches them against packages.
package atom

import (
	"errors"
	"fmt"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/ebuild/version"
)

// Blocker is the strength of a block, as it is written.
type Blocker string

// The strengths of a block.
const (
	NoBlock     Blocker = ""
	WeakBlock   Blocker = "!"
	StrongBlock Blocker = "!!"
)

// SlotOp is a slot operator, as it is written.
type SlotOp string

// The slot operators.
const (
	NoSlotOp  SlotOp = ""
	SlotEqual SlotOp = "="
	SlotAny   SlotOp = "*"
)

// Atom is a package dependency specification.
type Atom struct {
	Blocker Blocker
	Name    Name
	Version version.Constraint
	Slot    Slot
	SlotOp  SlotOp
	Repo    string
	Use     []UseDep
}

// Parse reads an atom in an ebuild or a profile of the given EAPI.
func Parse(s string, e *eapi.EAPI) (Atom, error) {
	a, err := ParseUser(s)
	if err != nil {
		return Atom{}, err
	}
	if err := a.check(e); err != nil {
		return Atom{}, fmt.Errorf("invalid atom %q: %w", s, err)
	}
	return a, nil
}

// ParseUser reads an atom from a command line or a user's configuration, where
// the syntax of every EAPI is allowed, and ::repository too.
func ParseUser(s string) (Atom, error) {
	a, err := parse(s)
	if err != nil {
		return Atom{}, fmt.Errorf("invalid atom %q: %w", s, err)
	}
	return a, nil
}

func parse(s string) (a Atom, err error) {
	if rest, ok := strings.CutPrefix(s, "!!"); ok {
		a.Blocker, s = StrongBlock, rest
	} else if rest, ok := strings.CutPrefix(s, "!"); ok {
		a.Blocker, s = WeakBlock, rest
	}
	s, use, hasUse := strings.Cut(s, "[")
	if hasUse {
		if a.Use, err = parseUseDeps(use); err != nil {
			return a, err
		}
	}
	s, repo, hasRepo := strings.Cut(s, "::")
	if a.Repo = repo; hasRepo && !ValidRepo(repo) {
		return a, fmt.Errorf("%q is not a valid repository name", repo)
	}
	s, slot, hasSlot := strings.Cut(s, ":")
	if hasSlot {
		if a.Slot, a.SlotOp, err = parseSlotDep(slot); err != nil {
			return a, err
		}
	}
	op, s := version.CutOp(s)
	if op != version.Any {
		name, _, ok := cutVersion(strings.TrimSuffix(s, "*"))
		if !ok {
			return a, fmt.Errorf("the operator %s needs a valid version after the name", op)
		}
		if a.Version, err = version.ParseConstraint(op.String() + s[len(name)+1:]); err != nil {
			return a, err
		}
		s = name
	}
	a.Name, err = ParseName(s)
	return a, err
}

func parseUseDeps(s string) ([]UseDep, error) {
	s, closed := strings.CutSuffix(s, "]")
	if !closed {
		return nil, errors.New("USE dependencies must come last and end with ]")
	}
	deps := make([]UseDep, 0, strings.Count(s, ",")+1)
	for text := range strings.SplitSeq(s, ",") {
		dep, err := parseUseDep(text)
		if err != nil {
			return nil, err
		}
		deps = append(deps, dep)
	}
	return deps, nil
}

func parseSlotDep(s string) (Slot, SlotOp, error) {
	if op := SlotOp(s); op == SlotAny || op == SlotEqual {
		return Slot{}, op, nil
	}
	op := NoSlotOp
	if rest, ok := strings.CutSuffix(s, "="); ok {
		s, op = rest, SlotEqual
	}
	slot, err := ParseSlot(s)
	return slot, op, err
}

func (a Atom) check(e *eapi.EAPI) error {
	if a.Repo != "" {
		return errors.New("no EAPI allows ::repository")
	}
	hasDefault := false
	for _, d := range a.Use {
		hasDefault = hasDefault || d.Default != NoDefault
	}
	for _, need := range [...]struct {
		used    bool
		feature eapi.Feature
		what    string
	}{
		{a.Blocker == StrongBlock, eapi.StrongBlockers, "a strong blocker"},
		{a.SlotOp != NoSlotOp, eapi.SlotOperators, "a slot operator"},
		{a.Slot.Sub != "", eapi.SubSlots, "a sub-slot"},
		{a.Slot.Name != "", eapi.SlotDeps, "a slot dependency"},
		{hasDefault, eapi.UseDepDefaults, "a USE dependency default"},
		{len(a.Use) > 0, eapi.UseDeps, "a USE dependency"},
	} {
		if need.used && !e.Has(need.feature) {
			return e.Require(need.feature, need.what)
		}
	}
	return nil
}

func (a Atom) String() string {
	var b strings.Builder
	b.WriteString(string(a.Blocker) + a.Version.Op.String() + a.Name.String())
	if a.Version.Op != version.Any {
		b.WriteString("-" + a.Version.Version.String())
	}
	if a.Version.Op == version.Prefix {
		b.WriteByte('*')
	}
	if slot := a.Slot.String() + string(a.SlotOp); slot != "" {
		b.WriteString(":" + slot)
	}
	if a.Repo != "" {
		b.WriteString("::" + a.Repo)
	}
	separator := "["
	for _, d := range a.Use {
		b.WriteString(separator + d.String())
		separator = ","
	}
	if len(a.Use) > 0 {
		b.WriteByte(']')
	}
	return b.String()
}

// Matches reports whether the atom selects a package by name, version, slot
// and repository. It ignores the blocker and the USE dependencies.
func (a Atom) Matches(cpv CPV, slot Slot, repo string) bool {
	return a.Name == cpv.Name &&
		(a.Slot.Name == "" || a.Slot.Name == slot.Name) &&
		(a.Slot.Sub == "" || a.Slot.Sub == slot.SubSlot()) &&
		(a.Repo == "" || a.Repo == repo) &&
		a.Version.Matches(cpv.Version)
}
