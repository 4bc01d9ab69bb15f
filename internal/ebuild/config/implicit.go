package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
)

// implicitFlags is the flags that every ebuild has without declaring them (PMS 11.1.1).
type implicitFlags struct {
	injected atom.Flags // where the EAPI has IUSE_EFFECTIVE
	// Older EAPIs have the flags in legacy, and all with one of legacyPrefixes.
	legacy         atom.Flags
	legacyPrefixes []string
}

func (c *Config) prepareImplicit() error {
	vars := c.global.vars
	x, injected := expandOf(vars), atom.FlagsOf(vars["IUSE_IMPLICIT"])
	for _, variable := range vars.Words("USE_EXPAND_IMPLICIT") {
		for _, value := range vars.Words("USE_EXPAND_VALUES_" + variable) {
			if slices.Contains(x.unprefixed, variable) {
				injected[atom.Flag(value)] = true
			}
			if slices.Contains(x.prefixed, variable) {
				injected[atom.Flag(flagPrefix(variable)+value)] = true
			}
		}
	}
	arches, err := c.repos.Words("arch.list")
	if err != nil {
		return err
	}
	own, err := conffile.Words(c.userPath("arch.list"))
	legacy := atom.FlagsOf(strings.Join(append(conffile.Stack(append(arches, own...)), c.layers.profile["ARCH"], "build", "bootstrap"), " "))
	forced, masked := c.globalRun().fixed()
	maps.Copy(legacy, forced)
	maps.Copy(legacy, masked)
	c.implicit = implicitFlags{injected: injected, legacy: legacy}
	for _, variable := range vars.Words("USE_EXPAND_HIDDEN") {
		c.implicit.legacyPrefixes = append(c.implicit.legacyPrefixes, flagPrefix(variable))
	}
	return err
}

func (f *implicitFlags) isInjected(flag atom.Flag) bool { return f.injected[flag] }

func (f *implicitFlags) isLegacy(flag atom.Flag) bool {
	return f.legacy[flag] || slices.ContainsFunc(f.legacyPrefixes, func(prefix string) bool {
		return strings.HasPrefix(string(flag), prefix)
	})
}

// Implicit returns the test of whether an EAPI's ebuilds have a flag without declaring it.
func (c *Config) Implicit(e *eapi.EAPI) func(atom.Flag) bool {
	if e.Has(eapi.IUSEEffective) {
		return c.implicit.isInjected
	}
	return c.implicit.isLegacy
}

// ImplicitFlags lists those flags, as far as they can be listed, in a new set.
func (c *Config) ImplicitFlags(e *eapi.EAPI) atom.Flags {
	if e.Has(eapi.IUSEEffective) {
		return maps.Clone(c.implicit.injected)
	}
	return maps.Clone(c.implicit.legacy)
}
