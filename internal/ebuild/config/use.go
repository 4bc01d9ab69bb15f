package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/profile"
)

// useRun works out the USE flags of one ebuild, or with a zero subject, of none.
type useRun struct {
	*Config

	scope   *scope
	subject profile.Subject
	stable  bool
	// repoNodes is the profiles/ of the ebuild's repository, after its masters'.
	repoNodes []*profile.Node
	iuse      atom.Flags
	known     func(atom.Flag) bool
	// defaults is what the signs in IUSE ask for.
	defaults []string
}

func (u *useRun) newSet() flagSet { return flagSet{on: atom.Flags{}, iuse: u.iuse, known: u.known} }

// wanted stacks the layers that USE_ORDER names, from its last to its first.
func (u *useRun) wanted() flagSet {
	set := u.newSet()
	for _, layer := range slices.Backward(strings.Split(u.Setting("USE_ORDER"), ":")) {
		switch layer {
		case "repo":
			set.apply(u.scope.repoUse.plain)
			for _, n := range u.repoNodes {
				set.apply(n.Use.Specific(u.subject, u.stable))
			}
			set.replace(u.scope.repoUse.groups)
		case "features":
			if u.scope.test {
				set.enable("test")
			}
		case "pkginternal":
			set.apply(u.defaults)
		case "defaults":
			for i, n := range u.nodes {
				set.apply(u.scope.nodeUse[i])
				set.apply(n.Use.Specific(u.subject, u.stable))
			}
		case "conf":
			set.apply(u.scope.confUse.plain)
			set.replace(u.scope.confUse.groups)
		case "pkg":
			set.apply(u.scope.pkgUse.plain)
			set.apply(u.user.Use.Words(u.subject))
			set.replace(u.scope.pkgUse.groups)
		}
	}
	set.apply(u.lastUse)
	return set
}

// fixed stacks use.force and use.mask with their kin (PMS 5.2.11).
func (u *useRun) fixed() (forced, masked atom.Flags) {
	force, mask := u.newSet(), u.newSet()
	for _, n := range slices.Concat(u.repoNodes, u.nodes) {
		force.apply(n.UseForce.Global)
		force.apply(n.UseForce.Specific(u.subject, u.stable))
		mask.apply(n.UseMask.Global)
		mask.apply(n.UseMask.Specific(u.subject, u.stable))
	}
	return force.on, mask.on
}

// settle adds the forced flags and ARCH, and takes the masked ones away.
func (u *useRun) settle(set flagSet, forced, masked atom.Flags) atom.Flags {
	maps.Copy(set.on, forced)
	if arch := u.layers.profile["ARCH"]; arch != "" {
		set.enable(atom.Flag(arch))
	}
	maps.DeleteFunc(set.on, func(flag atom.Flag, _ bool) bool { return masked[flag] })
	return set.on
}

func (u *useRun) enabled(forced, masked atom.Flags) atom.Flags {
	set := u.wanted()
	set.expandWildcards(u.implicit.injected)
	return u.settle(set, forced, masked)
}

// testsRestricted reports whether RESTRICT forbids the tests, so that
// FEATURES=test does not turn USE=test on.
func (u *useRun) testsRestricted(e *Ebuild, use atom.Flags) bool {
	has := func(key metadata.Key, word string) bool {
		return slices.Contains(slices.Collect(e.words(key, use).Leaves()), depspec.Word(word))
	}
	return has(metadata.Restrict, "test") && !slices.ContainsFunc(u.scope.vars.Words("ALLOW_TEST"), func(kind string) bool {
		return kind == "all" || (kind == "network" || kind == "privileged") && has(metadata.Properties, "test_"+kind)
	})
}

func (c *Config) globalRun() *useRun {
	return &useRun{Config: c, scope: c.global, known: func(atom.Flag) bool { return true }}
}

// settleGlobalUse gives USE the value that `emerge --info` shows.
func (c *Config) settleGlobalUse() {
	u := c.globalRun()
	forced, masked := u.fixed()
	setUse(c.global.vars, u.settle(u.wanted(), forced, masked))
}
