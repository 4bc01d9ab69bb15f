// Package eapi holds the one table of differences between EAPIs. Other code
// asks an EAPI for a Feature and never compares its name.
package eapi

import (
	"fmt"
	"maps"
	"slices"
)

// EAPI is one version of the ebuild format. There is one value for each, so
// pointers may be compared.
type EAPI struct {
	name     string
	index    int
	bash     BashVersion
	features map[Feature]bool
}

// BashVersion is the version of bash that an EAPI's ebuilds are written for.
type BashVersion struct{ Major, Minor int }

func (b BashVersion) String() string { return fmt.Sprintf("%d.%d", b.Major, b.Minor) }

// UnknownError reports an EAPI that is not in the table.
type UnknownError struct{ Name string }

func (e *UnknownError) Error() string {
	return fmt.Sprintf("EAPI %q is not supported (known: %s to %s)", e.Name, all[0], Latest())
}

var all = accumulate(history)

func accumulate(steps []step) []*EAPI {
	eapis := make([]*EAPI, 0, len(steps))
	last := &EAPI{features: map[Feature]bool{}}
	for i, s := range steps {
		e := &EAPI{name: s.name, index: i, bash: last.bash, features: maps.Clone(last.features)}
		if s.bash != (BashVersion{}) {
			e.bash = s.bash
		}
		for _, f := range s.adds {
			e.features[f] = true
		}
		for _, f := range s.drops {
			delete(e.features, f)
		}
		eapis, last = append(eapis, e), e
	}
	return eapis
}

// Parse finds an EAPI by name. The empty name means EAPI 0.
func Parse(name string) (*EAPI, error) {
	if name == "" {
		return all[0], nil
	}
	for _, e := range all {
		if e.name == name {
			return e, nil
		}
	}
	return nil, &UnknownError{Name: name}
}

// All lists the supported EAPIs, oldest first.
func All() []*EAPI { return slices.Clone(all) }

// Latest is the newest supported EAPI.
func Latest() *EAPI { return all[len(all)-1] }

func (e *EAPI) String() string { return e.name }

// Has reports whether the EAPI has a feature.
func (e *EAPI) Has(f Feature) bool { return e.features[f] }

// Features lists the EAPI's features in the order of their names.
func (e *EAPI) Features() []Feature { return slices.Sorted(maps.Keys(e.features)) }

// Bash is the version of bash that the EAPI specifies.
func (e *EAPI) Bash() BashVersion { return e.bash }

// Before reports whether e is older than other.
func (e *EAPI) Before(other *EAPI) bool { return e.index < other.index }

// Require returns nil if the EAPI has f. Otherwise the error says that what,
// a noun phrase, is not available, and names the EAPIs that have it.
func (e *EAPI) Require(f Feature, what string) error {
	if e.Has(f) {
		return nil
	}
	for _, later := range all[e.index:] {
		if later.Has(f) {
			return fmt.Errorf("%s needs EAPI %s or later, and this is EAPI %s", what, later, e)
		}
	}
	return fmt.Errorf("%s is no longer available in EAPI %s", what, e)
}
