// Package rules finds what in an ebuild's text must change for a newer EAPI, and
// edits what is safe to edit. It works on the syntax tree, so a comment or a
// string is never taken for code.
package rules

import (
	"cmp"
	"slices"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// Name names a rule. docs/migrating.md lists them.
type Name string

// SetEAPI is the one rule that fires for every ebuild.
const SetEAPI Name = "eapi"

// Action says who deals with a finding.
type Action string

// The actions.
const (
	Rewritten Action = "rewritten" // the edit is made for you
	Manual    Action = "manual"    // it needs judgement
	Blocking  Action = "blocking"  // it cannot be mended in the ebuild
	Advice    Action = "advice"    // the ebuild works without it
)

// Finding is one thing to do.
type Finding struct {
	Rule    Name   `json:"rule"`
	File    string `json:"file"`
	Line    int    `json:"line"`
	Action  Action `json:"action"`
	Message string `json:"message"`
}

// Subject is an ebuild on its way from one EAPI to another.
type Subject struct {
	CPV      atom.CPV
	Path     string
	Source   []byte
	From, To *eapi.EAPI
	// Values is its metadata under From, or empty if it does not source.
	Values  map[metadata.Key]string
	Library *Library
}

// Result is what the rules make of a Subject.
type Result struct {
	Findings []Finding
	// Source is the text with the new EAPI and every safe edit.
	Source []byte
	// Refusing names the eclasses that do not support the new EAPI.
	Refusing []string

	script *script
}

type rule struct {
	name Name
	// applies says whether the rule concerns a move at all.
	applies func(from, to *eapi.EAPI) bool
	check   func(*check)
}

func gains(f eapi.Feature) func(from, to *eapi.EAPI) bool {
	return func(from, to *eapi.EAPI) bool { return !from.Has(f) && to.Has(f) }
}

func loses(f eapi.Feature) func(from, to *eapi.EAPI) bool {
	return func(from, to *eapi.EAPI) bool { return from.Has(f) && !to.Has(f) }
}

// reaches is for what an older EAPI may have had from an eclass.
func reaches(f eapi.Feature) func(from, to *eapi.EAPI) bool {
	return func(_, to *eapi.EAPI) bool { return to.Has(f) }
}

func passesBash(major, minor int) func(from, to *eapi.EAPI) bool {
	has := func(e *eapi.EAPI) bool { return cmp.Or(e.Bash().Major-major, e.Bash().Minor-minor) >= 0 }
	return func(from, to *eapi.EAPI) bool { return !has(from) && has(to) }
}

func always(_, _ *eapi.EAPI) bool { return true }

// all is in order: the rules on eclasses see which calls the others have rewritten.
func all() []rule {
	return slices.Concat([]rule{{SetEAPI, always, setEAPI}},
		phaseRules(), patchRules(), commandRules(), variableRules(), shellRules(), metadataRules(), eclassRules())
}

// Names lists the rules.
func Names() []Name {
	var names []Name
	for _, r := range all() {
		names = append(names, r.name)
	}
	return names
}

// Apply runs every rule that concerns the move. It fails only if bash could not
// parse the ebuild.
func Apply(s Subject) (*Result, error) {
	parsed, err := parse(s.Path, s.Source)
	if err != nil {
		return nil, err
	}
	c := &check{Subject: s, script: parsed}
	for _, r := range all() {
		if r.applies(s.From, s.To) {
			c.rule = r.name
			r.check(c)
		}
	}
	slices.SortStableFunc(c.findings, func(a, b Finding) int { return cmp.Compare(a.Line, b.Line) })
	return &Result{Findings: slices.Compact(c.findings), Source: applyEdits(s.Source, c.edits), Refusing: c.refusing, script: parsed}, nil
}

// LineOf is where the ebuild first sets a variable, or else where it sets EAPI.
func (r *Result) LineOf(variable string) int { return lineOf(r.script.declaration(variable)) }

// LineWithRevision is where the ebuild first names a file of FILESDIR or a
// source by its own revision, or 0.
func (r *Result) LineWithRevision() int {
	for _, p := range r.script.expansions("PF", "PVR", "PR") {
		word, _ := enclosing[*syntax.Word](r.script, p.ParamExp)
		a, assigned := enclosing[*syntax.Assign](r.script, p.ParamExp)
		if r.script.mentions(word, "FILESDIR", "DISTDIR") || assigned && a.Name != nil && a.Name.Value == "SRC_URI" {
			return lineOf(p)
		}
	}
	return 0
}
