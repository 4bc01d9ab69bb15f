package migrate

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

// Tree is a repository with its masters. The caller closes it.
type Tree struct {
	repos  repo.Set
	last   *repo.Repository
	loader *metadata.Loader
	// ebuilds is all of the last repository's.
	ebuilds []metadata.Ebuild
}

// Open opens repositories, masters first. The last is the one to work on.
func Open(dirs []string, warn func(string)) (*Tree, error) {
	repos, err := repo.Open(dirs, warn)
	if err != nil {
		return nil, err
	}
	t := &Tree{repos: repos, last: repos[len(repos)-1], loader: metadata.NewLoader(metadata.Options{})}
	t.ebuilds, err = t.last.AllEbuilds()
	return t, err
}

// Close ends what reading metadata has started.
func (t *Tree) Close() error { return t.loader.Close() }

// Dirs lists the repositories' directories.
func (t *Tree) Dirs() (dirs []string) {
	for _, r := range t.repos {
		dirs = append(dirs, r.Dir())
	}
	return dirs
}

// selected lists the ebuilds that atoms name, masked or not; without atoms, all.
// An argument may also be a bare name, or CATEGORY/*.
func (t *Tree) selected(ctx context.Context, arguments []string) ([]metadata.Ebuild, error) {
	if len(arguments) == 0 {
		return t.ebuilds, nil
	}
	chosen := map[atom.CPV]bool{}
	for _, argument := range arguments {
		a, err := atom.ParseUser(argument)
		category, wild := strings.CutSuffix(argument, "/*")
		if err != nil && !wild && !atom.ValidPackage(argument) {
			return nil, err
		}
		found := false
		for _, e := range t.ebuilds {
			if wild && e.CPV.Category == category || e.CPV.Package == argument || err == nil && t.matches(ctx, a, e) {
				chosen[e.CPV], found = true, true
			}
		}
		if !found {
			return nil, fmt.Errorf("%s has no ebuild for %s", t.last.Dir(), argument)
		}
	}
	return slices.DeleteFunc(slices.Clone(t.ebuilds), func(e metadata.Ebuild) bool { return !chosen[e.CPV] }), nil
}

func (t *Tree) matches(ctx context.Context, a atom.Atom, e metadata.Ebuild) bool {
	var slot atom.Slot
	if a.Name == e.CPV.Name && a.Slot.Name != "" {
		slot, _ = atom.ParseSlot(t.values(ctx, e)[metadata.Slot])
	}
	return a.Matches(e.CPV, slot, t.last.Name())
}

// values is nil for an ebuild that does not source.
func (t *Tree) values(ctx context.Context, e metadata.Ebuild) map[metadata.Key]string {
	if m, err := t.loader.Load(ctx, e); err == nil {
		return m.Values
	}
	return nil
}

func allDependencies(values map[metadata.Key]string) string {
	return strings.Join([]string{values[metadata.Bdepend], values[metadata.Depend], values[metadata.Idepend], values[metadata.Pdepend], values[metadata.Rdepend]}, " ")
}

// needs lists the packages that an ebuild depends on: with the defaults of its
// IUSE, or else under any USE flags.
func (t *Tree) needs(ctx context.Context, e metadata.Ebuild, byDefault bool) (names []atom.Name) {
	values := t.values(ctx, e)
	spec, _ := depspec.ParseDepend(allDependencies(values), eapi.Latest()) // one that is wrong has no leaves
	if byDefault {
		use := atom.Flags{}
		for word := range strings.FieldsSeq(values[metadata.IUSE]) {
			if flag, on := strings.CutPrefix(word, "+"); on {
				use[atom.Flag(flag)] = true
			}
		}
		spec = spec.Reduce(use)
	}
	for a := range spec.Leaves() {
		if a.Blocker == atom.NoBlock {
			names = append(names, a.Name)
		}
	}
	return names
}

// Count is how many ebuilds have one EAPI.
type Count struct {
	EAPI    string `json:"eapi"`
	Ebuilds int    `json:"ebuilds"`
	// Note is "banned" or "deprecated" where layout.conf says so.
	Note string `json:"note,omitempty"`
}

// Census counts ebuilds by their EAPI, which is "unreadable" for one that cannot be read.
func (t *Tree) Census(ctx context.Context, arguments []string) ([]Count, error) {
	ebuilds, err := t.selected(ctx, arguments)
	counts := map[string]int{}
	for _, e := range ebuilds {
		_, declared, err := metadata.Declared(e.Path)
		if unknown, ok := errors.AsType[*eapi.UnknownError](err); ok {
			counts[unknown.Name]++
		} else if err != nil {
			counts["unreadable"]++
		} else {
			counts[declared.String()]++
		}
	}
	list := []Count{}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		list = append(list, Count{EAPI: name, Ebuilds: counts[name], Note: t.standingOf(name)})
	}
	return list, err
}

func (t *Tree) standingOf(eapiName string) string {
	switch layout := t.last.Layout(); {
	case slices.Contains(layout.BannedEAPIs, eapiName):
		return "banned"
	case slices.Contains(layout.DeprecatedEAPIs, eapiName):
		return "deprecated"
	}
	return ""
}
