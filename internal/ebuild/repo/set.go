package repo

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Set is the repositories in use. A later one is preferred.
type Set []*Repository

// Open opens repositories, masters first. The first is the master of any that
// names none.
func Open(dirs []string, warn conffile.Warn) (Set, error) {
	var set Set
	for _, dir := range dirs {
		r, err := open(dir, warn)
		if err != nil {
			return nil, err
		}
		if other := set.Named(r.name); other == nil {
			set = append(set, r)
		} else if other.dir != r.dir {
			return nil, fmt.Errorf("the repositories %s and %s are both called %s", other.dir, r.dir, r.name)
		}
	}
	for _, r := range set {
		set.link(r, set[0], nil)
	}
	return set, nil
}

// link finds a repository's masters, and the repositories whose eclasses override its own.
func (s Set) link(r, main *Repository, eclassOverrides []string) {
	find := func(names []string) (found []*Repository) {
		for _, name := range names {
			if other := s.Named(name); other == nil {
				r.warn.At(textfile.Pos{File: layoutPath(r.dir)}, r.name+" needs the repository "+name+", which is not among those given")
			} else if other != r {
				found = append(found, other)
			}
		}
		return found
	}
	r.masters = find(r.layout.masters)
	if r.layout.masters == nil && r != main {
		r.warn.At(textfile.Pos{File: layoutPath(r.dir)}, "masters is not set; assuming masters = "+main.name)
		r.masters = []*Repository{main}
	}
	r.eclassSources = append(r.Lineage(), find(eclassOverrides)...)
}

// Named finds a repository by its name or an alias. It returns nil if there is none.
func (s Set) Named(name string) *Repository {
	var aliased *Repository
	for _, r := range s {
		if r.name == name {
			return r
		}
		if aliased == nil && slices.Contains(r.layout.aliases, name) {
			aliased = r
		}
	}
	return aliased
}

// Holding finds the innermost repository that holds a path without links, or nil.
func (s Set) Holding(path string) *Repository {
	var holder *Repository
	for _, r := range s {
		if strings.HasPrefix(path, r.dir+"/") && (holder == nil || len(r.dir) > len(holder.dir)) {
			holder = r
		}
	}
	return holder
}

// Words stacks a list that each repository keeps in profiles/, such as arch.list.
func (s Set) Words(file string) ([]string, error) {
	var all []string
	for _, r := range s {
		words, err := conffile.Words(r.ProfilePath(file))
		if err != nil {
			return nil, err
		}
		all = append(all, words...)
	}
	return conffile.Stack(all), nil
}

// LicenseGroups maps each group to its members, which may be @groups.
func (s Set) LicenseGroups() (map[string][]string, error) { return s.lists("license_groups") }

// Mirrors maps each name of mirror:// to its addresses, the preferred repository's first.
func (s Set) Mirrors() (map[string][]string, error) { return s.lists("thirdpartymirrors") }

func (s Set) lists(file string) (map[string][]string, error) {
	lists := map[string][]string{}
	for _, r := range slices.Backward(s) {
		if err := conffile.AddLists(lists, r.ProfilePath(file)); err != nil {
			return nil, err
		}
	}
	return lists, nil
}
