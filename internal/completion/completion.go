// Package completion finds the atoms, sets and profiles that a word on a command
// line may become. It lists folders and sources no ebuild. What cannot be read
// offers nothing, since a shell has no place for an error.
package completion

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

// Tree is the repositories and sets of a configuration.
type Tree struct {
	repos repo.Set
	sets  []string
}

// Open takes a configuration root and repositories, as config.Options does.
func Open(root string, repos []string) Tree {
	opened, sets, _ := config.Survey(config.Options{Root: root, Repos: repos})
	return Tree{opened, sets}
}

// Matching keeps the words that start with typed, in order and each once.
func Matching(words []string, typed string) []string {
	words = slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !strings.HasPrefix(word, typed) })
	slices.Sort(words)
	return slices.Compact(words)
}

// Sets completes the name of a set, with its @.
func (t Tree) Sets(typed string) []string { return Matching(prefixed("@", t.sets), typed) }

// Atoms completes a category, which ends in a slash, and then a package; after
// an operator, with its versions. A word that starts no category is taken for a
// package's bare name.
func (t Tree) Atoms(typed string) []string {
	op, rest := version.CutOp(typed)
	var found []string
	for _, r := range t.repos {
		found = append(found, atomsOf(r, rest, op.String() != "")...)
	}
	if len(found) == 0 && op.String() == "" {
		for _, r := range t.repos {
			categories, _ := r.Categories()
			names, _ := r.Folders(categories)
			for _, name := range names {
				found = append(found, name.Package)
			}
		}
	}
	return Matching(prefixed(op.String(), found), typed)
}

func atomsOf(r *repo.Repository, typed string, versioned bool) (found []string) {
	categories, _ := r.Categories()
	category, _, inside := strings.Cut(typed, "/")
	if !inside {
		for _, c := range Matching(categories, typed) {
			if conffile.IsDir(filepath.Join(r.Dir(), c)) {
				found = append(found, c+"/")
			}
		}
		return found
	}
	if !slices.Contains(categories, category) {
		return nil
	}
	names, _ := r.Names([]string{category})
	for _, name := range names {
		if !versioned {
			found = append(found, name.String())
			continue
		}
		ebuilds, _ := r.Ebuilds(name)
		for _, e := range ebuilds {
			found = append(found, e.CPV.String())
		}
	}
	return found
}

// Profiles completes NAME or REPOSITORY:NAME.
func (t Tree) Profiles(typed string) []string {
	var found []string
	for _, r := range t.repos {
		prefix := ""
		if strings.Contains(typed, ":") {
			prefix = r.Name() + ":"
		}
		found = append(found, prefixed(prefix, profilesOf(r))...)
	}
	return Matching(found, typed)
}

// profilesOf lists those of profiles.desc, or without any, each folder that looks like a profile.
func profilesOf(r *repo.Repository) (names []string) {
	lines, _ := conffile.Lines(r.ProfilePath("profiles.desc"))
	for _, line := range lines {
		if len(line.Words) > 1 && conffile.IsDir(r.ProfilePath(line.Words[1])) {
			names = append(names, line.Words[1])
		}
	}
	if len(names) > 0 {
		return names
	}
	_ = fs.WalkDir(os.DirFS(r.ProfilePath("")), ".", func(path string, _ fs.DirEntry, _ error) error {
		if dir, file := filepath.Split(path); dir != "" && (file == "parent" || file == "make.defaults") {
			names = append(names, filepath.Clean(dir))
		}
		return nil
	})
	return names
}

func prefixed(prefix string, words []string) []string {
	out := make([]string, len(words))
	for i, word := range words {
		out[i] = prefix + word
	}
	return out
}
