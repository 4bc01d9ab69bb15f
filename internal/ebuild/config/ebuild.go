package config

import (
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/profile"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

// Ebuild is an ebuild whose metadata is valid.
type Ebuild struct {
	CPV      atom.CPV
	Slot     atom.Slot
	Repo     *repo.Repository
	Path     string
	EAPI     *eapi.EAPI
	Metadata *metadata.Metadata
	IUSE     atom.Flags
}

func (e *Ebuild) subject() profile.Subject {
	return profile.Subject{CPV: e.CPV, Slot: e.Slot, Repo: e.Repo.Name()}
}

// words reduces LICENSE, PROPERTIES or RESTRICT, which Validate has checked.
func (e *Ebuild) words(key metadata.Key, use atom.Flags) depspec.Spec[depspec.Word] {
	spec, _ := depspec.ParseLicense(e.Metadata.Values[key])
	return spec.Reduce(use)
}

// Verdict is what a configuration makes of an ebuild.
type Verdict struct {
	// Use is the enabled flags of the effective IUSE.
	Use atom.Flags
	// Pinned is the flags of IUSE that are forced or masked.
	Pinned atom.Flags
	// Masks is empty if the ebuild is visible.
	Masks []Mask
}

// Judge applies the configuration to an ebuild. It fails only on a bad file of package.env.
func (c *Config) Judge(e *Ebuild) (Verdict, error) {
	keywords := c.keywordsOf(e)
	u, err := c.runFor(e, keywords.stable())
	if err != nil {
		return Verdict{}, err
	}
	forced, masked := u.fixed()
	v := Verdict{Use: u.enabled(forced, masked), Pinned: atom.Flags{}}
	if u.scope.test && v.Use["test"] && u.testsRestricted(e, v.Use) {
		u.defaults = append(u.defaults, "-test")
		v.Use = u.enabled(forced, masked)
	}
	for flag := range e.IUSE {
		if forced[flag] || masked[flag] {
			v.Pinned[flag] = true
		}
	}
	v.Masks = c.masks(e, keywords, v.Use)
	return v, nil
}

func (c *Config) runFor(e *Ebuild, stable bool) (*useRun, error) {
	implicit := c.Implicit(e.EAPI)
	u := &useRun{
		Config: c, subject: e.subject(), stable: stable, iuse: e.IUSE,
		known: func(flag atom.Flag) bool { return e.IUSE[flag] || implicit(flag) },
	}
	for _, r := range e.Repo.Lineage() {
		u.repoNodes = append(u.repoNodes, c.repoNodes[r])
	}
	for word := range strings.FieldsSeq(e.Metadata.Values[metadata.IUSE]) {
		if hasSign(word) {
			u.defaults = append(u.defaults, strings.TrimPrefix(word, "+"))
		}
	}
	var err error
	u.scope, err = c.scopeFor(e.Repo, c.user.Env.Words(u.subject))
	return u, err
}
