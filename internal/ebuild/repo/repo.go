// Package repo reads ebuild repositories (PMS 4): their layout, ebuilds,
// eclasses and Manifests. It reads on demand and is safe for concurrent use.
package repo

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Repository is one ebuild repository.
type Repository struct {
	dir     string
	name    string
	layout  Layout
	masters []*Repository
	// eclassSources is where eclasses are looked for; a later one wins.
	eclassSources []*Repository
	ownEclasses   func() map[string]string
	warn          conffile.Warn
}

func open(dir string, warn conffile.Warn) (*Repository, error) {
	given := dir
	dir, err := filepath.Abs(dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return nil, fmt.Errorf("repository %s: %w", given, err)
	}
	if !conffile.IsDir(dir) {
		return nil, fmt.Errorf("repository %s: not a folder", given)
	}
	r := &Repository{dir: dir, warn: warn}
	r.ownEclasses = sync.OnceValue(r.listEclasses)
	if r.layout, err = readLayout(dir, warn); err != nil {
		return nil, err
	}
	r.name, err = r.readName()
	return r, err
}

func (r *Repository) readName() (string, error) {
	path := r.ProfilePath("repo_name")
	words, err := conffile.Words(path)
	if err != nil {
		return "", err
	}
	written := cmp.Or(r.layout.name, strings.Join(words[:min(1, len(words))], ""))
	name := strings.Map(func(c rune) rune {
		if !atom.ValidRepo("x" + string(c)) {
			return '-'
		}
		return c
	}, cmp.Or(written, "x-"+filepath.Base(r.dir)))
	if name != written {
		r.warn.At(textfile.Pos{File: path}, "the repository has no valid name, and is called "+name)
	}
	return name, nil
}

// Name is what ::name in an atom refers to.
func (r *Repository) Name() string { return r.name }

// Dir is the repository's top directory: absolute, with links resolved.
func (r *Repository) Dir() string { return r.dir }

// Layout is what the repository says about itself.
func (r *Repository) Layout() Layout { return r.layout }

// Masters lists the repositories that this one builds on; a later one wins.
func (r *Repository) Masters() []*Repository { return r.masters }

// Lineage lists the masters, and then the repository itself.
func (r *Repository) Lineage() []*Repository { return append(slices.Clone(r.masters), r) }

// ProfilePath is the path of something below profiles/.
func (r *Repository) ProfilePath(name string) string { return filepath.Join(r.dir, "profiles", name) }

// PackageDir is the folder of a package's ebuilds.
func (r *Repository) PackageDir(name atom.Name) string {
	return filepath.Join(r.dir, name.Category, name.Package)
}

// EclassPath finds an eclass in the repository or in its masters.
func (r *Repository) EclassPath(name string) (path string, ok bool) {
	for _, source := range slices.Backward(r.eclassSources) {
		if path, ok := source.ownEclasses()[name]; ok {
			return path, true
		}
	}
	return "", false
}

func (r *Repository) listEclasses() map[string]string {
	dir := filepath.Join(r.dir, "eclass")
	files, err := list(dir)
	if err != nil {
		r.warn.At(textfile.Pos{File: dir}, err.Error())
	}
	paths := make(map[string]string, len(files))
	for _, file := range files {
		if name, ok := strings.CutSuffix(file, ".eclass"); ok {
			paths[name] = dir + "/" + file
		}
	}
	return paths
}

// Categories lists, in order, the categories that the repository and its
// masters declare. Where none does, every folder that could be one counts.
func (r *Repository) Categories() ([]string, error) {
	categories, err := Set(r.Lineage()).Words("categories")
	if err == nil && len(categories) == 0 {
		categories, err = list(r.dir)
		categories = slices.DeleteFunc(categories, func(name string) bool {
			return slices.Contains([]string{"eclass", "licenses", "metadata", "profiles"}, name)
		})
	}
	slices.Sort(categories)
	return slices.DeleteFunc(categories, func(name string) bool { return !atom.ValidCategory(name) }), err
}

// Folders lists what in some categories is named like a package, without looking inside.
func (r *Repository) Folders(categories []string) ([]atom.Name, error) {
	var names []atom.Name
	for _, category := range categories {
		entries, err := list(filepath.Join(r.dir, category))
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if atom.ValidPackage(entry) {
				names = append(names, atom.Name{Category: category, Package: entry})
			}
		}
	}
	return names, nil
}

// Names lists the packages of some categories that have an ebuild.
func (r *Repository) Names(categories []string) ([]atom.Name, error) {
	packages, err := r.ebuildsIn(categories)
	var names []atom.Name
	for _, ebuilds := range packages {
		if len(ebuilds) > 0 {
			names = append(names, ebuilds[0].CPV.Name)
		}
	}
	return names, err
}

// ebuildsIn lists the ebuilds of each of the Folders.
func (r *Repository) ebuildsIn(categories []string) ([][]metadata.Ebuild, error) {
	folders, err := r.Folders(categories)
	packages := make([][]metadata.Ebuild, len(folders))
	for i := 0; i < len(folders) && err == nil; i++ {
		packages[i], err = r.Ebuilds(folders[i])
	}
	return packages, err
}

// Ebuilds lists a package's ebuilds, the highest version first.
func (r *Repository) Ebuilds(name atom.Name) ([]metadata.Ebuild, error) {
	dir := r.PackageDir(name)
	files, err := list(dir)
	var ebuilds []metadata.Ebuild
	for _, file := range files {
		pf, isEbuild := strings.CutSuffix(file, ".ebuild")
		if !isEbuild || file[0] == '.' {
			continue
		}
		path := dir + "/" + file
		text, named := strings.CutPrefix(pf, name.Package+"-")
		if v, err := version.Parse(text); named && err == nil {
			ebuilds = append(ebuilds, metadata.Ebuild{CPV: atom.CPV{Name: name, Version: v}, Path: path, Repo: r})
		} else {
			r.warn.At(textfile.Pos{File: path}, "ignored: the name is not "+name.Package+"-VERSION.ebuild")
		}
	}
	slices.SortStableFunc(ebuilds, func(a, b metadata.Ebuild) int { return b.CPV.Version.Compare(a.CPV.Version) })
	return ebuilds, err
}

// list names what is in a folder, in order. What is no folder is empty.
func list(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !conffile.Missing(err) {
		return nil, err
	}
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, nil
}

// AllEbuilds lists every ebuild of the repository, by package.
func (r *Repository) AllEbuilds() ([]metadata.Ebuild, error) {
	categories, err := r.Categories()
	if err != nil {
		return nil, err
	}
	ebuilds, err := r.ebuildsIn(categories)
	return slices.Concat(ebuilds...), err
}
