// Package migrate moves a repository's ebuilds to a newer EAPI: it judges each,
// rewrites those that it safely can, and compares what the two forms build.
package migrate

import (
	"cmp"
	"maps"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/compare"
	"github.com/rookery-farm/rookery/internal/migrate/rules"
)

// Status is the verdict on one ebuild.
type Status string

// The verdicts of an analysis, and those that take their place after a build.
const (
	Ready     Status = "ready"
	NeedsWork Status = "needs-work"
	Blocked   Status = "blocked"

	Identical    Status = "identical"
	Differs      Status = "differs"
	Fails        Status = "fails"
	FailedBefore Status = "failed-before"
)

// Statuses lists the verdicts in the order in which they are shown.
func Statuses() []Status {
	return []Status{Differs, Fails, FailedBefore, NeedsWork, Blocked, Identical, Ready}
}

// Ebuild is one line of a Report.
type Ebuild struct {
	CPV  atom.CPV `json:"cpv"`
	Path string   `json:"path"`
	// EAPI is the one that it has now.
	EAPI     string          `json:"eapi,omitempty"`
	Status   Status          `json:"status"`
	Findings []rules.Finding `json:"findings"`
	// Dependent marks one that is only built because it depends on another.
	Dependent bool `json:"dependent,omitempty"`

	// Differences are between the two builds. Noise lists the files whose
	// contents differ between two builds of the old ebuild as well.
	Differences []compare.Difference `json:"differences,omitempty"`
	Noise       []string             `json:"noise,omitempty"`
	// Error is why a build failed.
	Error string `json:"error,omitempty"`

	// old and rewritten are its text; rewritten is nil if it is to stay as it is.
	old, rewritten []byte
	refusing       []string
}

// Holdup is an eclass that refuses the new EAPI.
type Holdup struct {
	Eclass string `json:"eclass"`
	// Ebuilds counts those that inherit it, and Alone those that no other holds up.
	Ebuilds int `json:"ebuilds"`
	Alone   int `json:"alone"`
}

// Report is the outcome of a migration, or of a comparison of two trees.
type Report struct {
	// To is the new EAPI; a comparison has none.
	To       string    `json:"to,omitempty"`
	Warnings []string  `json:"warnings,omitempty"`
	Ebuilds  []*Ebuild `json:"ebuilds"`
	// Holdups has the worst first.
	Holdups []Holdup `json:"blocking_eclasses,omitempty"`
}

// Group is the ebuilds of one status.
type Group struct {
	Status  Status
	Ebuilds []*Ebuild
}

// Groups sorts the ebuilds by status, leaving out those that none has.
func (r *Report) Groups() (groups []Group) {
	for _, status := range Statuses() {
		if list := slices.DeleteFunc(slices.Clone(r.Ebuilds), func(e *Ebuild) bool { return e.Status != status }); len(list) > 0 {
			groups = append(groups, Group{Status: status, Ebuilds: list})
		}
	}
	return groups
}

// Has reports whether any ebuild has one of some statuses.
func (r *Report) Has(statuses ...Status) bool {
	return slices.ContainsFunc(r.Ebuilds, func(e *Ebuild) bool { return slices.Contains(statuses, e.Status) })
}

func holdups(ebuilds []*Ebuild) []Holdup {
	byName := map[string]Holdup{}
	for _, e := range ebuilds {
		for _, name := range e.refusing {
			h := byName[name]
			if h.Eclass, h.Ebuilds = name, h.Ebuilds+1; len(e.refusing) == 1 {
				h.Alone++
			}
			byName[name] = h
		}
	}
	return slices.SortedFunc(maps.Values(byName), func(a, b Holdup) int {
		return cmp.Or(b.Ebuilds-a.Ebuilds, b.Alone-a.Alone, cmp.Compare(a.Eclass, b.Eclass))
	})
}
