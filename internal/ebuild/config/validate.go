package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

// Validate checks an ebuild's metadata. Whether that is valid depends on the
// profile, which says what flags an ebuild may use without declaring them.
// As in Portage, a bad SRC_URI hides no ebuild; it fails the build.
func (c *Config) Validate(r *repo.Repository, source metadata.Ebuild, m *metadata.Metadata) (e *Ebuild, err error) {
	e = &Ebuild{CPV: source.CPV, Repo: r, Path: source.Path, Metadata: m, IUSE: DeclaredFlags(m.Values[metadata.IUSE])}
	if e.EAPI, err = eapi.Parse(m.Values[metadata.EAPI]); err != nil {
		return nil, err
	}
	if e.Slot, err = parseSlot(m.Values[metadata.Slot], e.EAPI); err != nil {
		return nil, fmt.Errorf("%s: %w", metadata.Slot, err)
	}
	v := validator{Ebuild: e, implicit: c.Implicit(e.EAPI)}
	for _, key := range [...]metadata.Key{
		metadata.IUSE, metadata.Bdepend, metadata.Depend, metadata.Idepend, metadata.Pdepend, metadata.Rdepend,
		metadata.License, metadata.Properties, metadata.RequiredUse, metadata.Restrict,
	} {
		if err := v.check(key, m.Values[key]); err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
	}
	return e, nil
}

// DeclaredFlags reads IUSE, without its defaults.
func DeclaredFlags(iuse string) atom.Flags {
	flags := make(atom.Flags, strings.Count(iuse, " ")+1)
	for word := range strings.FieldsSeq(iuse) {
		if hasSign(word) {
			word = word[1:]
		}
		flags[atom.Flag(word)] = true
	}
	return flags
}

func hasSign(word string) bool { return word[0] == '+' || word[0] == '-' }

func parseSlot(text string, e *eapi.EAPI) (atom.Slot, error) {
	if text == "" {
		return atom.Slot{}, errors.New("it is not set")
	}
	slot, err := atom.ParseSlot(text)
	if err == nil && slot.Sub != "" {
		err = e.Require(eapi.SubSlots, "a sub-slot")
	}
	return slot, err
}

type validator struct {
	*Ebuild

	implicit func(atom.Flag) bool
}

func (v validator) check(key metadata.Key, value string) error {
	if value == "" {
		return nil
	}
	switch key {
	case metadata.IUSE:
		if slices.ContainsFunc(strings.Fields(value), hasSign) {
			return v.EAPI.Require(eapi.IUSEDefaults, "a default")
		}
		return nil
	case metadata.License, metadata.Properties, metadata.Restrict:
		spec, err := depspec.ParseLicense(value)
		return errors.Join(err, checkSpec(v, spec, nil))
	case metadata.RequiredUse:
		spec, err := depspec.ParseRequiredUse(value, v.EAPI)
		return errors.Join(err, checkSpec(v, spec, func(s depspec.FlagState) error { return v.flag(s.Flag) }))
	default:
		spec, err := depspec.ParseDepend(value, v.EAPI)
		return errors.Join(err, checkSpec(v, spec, v.dependency))
	}
}

// checkSpec checks the flags of conditional groups, and each leaf unless leaf is nil.
func checkSpec[T fmt.Stringer](v validator, spec depspec.Spec[T], leaf func(T) error) (err error) {
	for i := 0; i < len(spec) && err == nil; i++ {
		switch n := &spec[i]; {
		case n.Kind == depspec.Leaf && leaf != nil:
			err = leaf(n.Value)
		case n.Flag != "" && v.flag(n.Flag) != nil:
			err = v.flag(n.Flag)
		default:
			err = checkSpec(v, n.Children, leaf)
		}
	}
	return err
}

func (v validator) flag(flag atom.Flag) error {
	if !v.IUSE[flag] && !v.implicit(flag) {
		return fmt.Errorf("the flag %s is not in IUSE", flag)
	}
	return nil
}

func (v validator) dependency(a atom.Atom) error {
	if a.SlotOp == atom.SlotEqual && a.Slot.Sub != "" {
		return fmt.Errorf("%s: only a built package may have a sub-slot before =", a)
	}
	for _, dep := range a.Use {
		if dep.Kind == atom.Enabled || dep.Kind == atom.Disabled {
			continue
		}
		if err := v.flag(dep.Flag); err != nil {
			return fmt.Errorf("%s: %w", a, err)
		}
	}
	return nil
}
