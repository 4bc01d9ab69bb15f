// Package changed finds the ebuilds of an overlay that a git branch touches.
package changed

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/gitrepo"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Ebuild is one that is touched, masked or not.
type Ebuild struct {
	*resolver.Package
	// By is the changed file, relative to the repository.
	By string
}

// Broken reports whether the ebuild is masked for a fault of its own, and not by a setting.
func (e Ebuild) Broken() bool { return e.Metadata == nil }

// Since lists the ebuilds of the system's last repository that have changed since
// it parted from a git ref. unfollowed has the changed files that can bear on any build.
func Since(ctx context.Context, system *target.System, ref string) (touched []Ebuild, unfollowed []string, err error) {
	repos := system.Repos()
	s := search{overlay: repos[len(repos)-1], eclasses: map[string]string{}, byFolder: map[string][]string{}}
	if s.changes, err = gitrepo.ChangesSince(ctx, s.overlay.Dir(), ref); err != nil {
		return nil, nil, err
	}
	unfollowed = s.sortPaths()
	names, err := s.candidates(system)
	if err != nil {
		return nil, nil, err
	}
	system.Prefetch(names)
	for _, name := range names {
		ebuilds, err := system.Ebuilds(name)
		if err != nil {
			return nil, nil, err
		}
		for _, e := range ebuilds {
			if e.Repo != s.overlay.Name() {
				continue
			}
			if by, err := s.touches(ctx, e); err != nil {
				return nil, nil, err
			} else if by != "" {
				touched = append(touched, Ebuild{Package: e, By: by})
			}
		}
	}
	return touched, unfollowed, nil
}

type search struct {
	overlay *repo.Repository
	changes *gitrepo.Changes
	// eclasses holds changed paths by the eclass's name, and byFolder by CATEGORY/PACKAGE.
	eclasses map[string]string
	byFolder map[string][]string
}

func (s *search) sortPaths() (unfollowed []string) {
	for _, file := range s.changes.Paths {
		switch parts := strings.SplitN(file, "/", 3); {
		case parts[0] == "eclass" && len(parts) == 2 && path.Ext(file) == ".eclass":
			s.eclasses[strings.TrimSuffix(parts[1], ".eclass")] = file
		case parts[0] == "profiles" || file == "metadata/layout.conf":
			unfollowed = append(unfollowed, file)
		case len(parts) == 3:
			folder := path.Join(parts[:2]...)
			s.byFolder[folder] = append(s.byFolder[folder], file)
		}
	}
	return unfollowed
}

// candidates lists the packages to look at. It refuses a changed ebuild that no
// plan would ever see, which would otherwise pass for one that builds.
func (s *search) candidates(system *target.System) ([]atom.Name, error) {
	all, err := system.Names(s.overlay.Name())
	if err != nil {
		return nil, err
	}
	var names []atom.Name
	known := map[string]bool{}
	for _, name := range all {
		if len(s.byFolder[name.String()]) == 0 {
			continue
		}
		ebuilds, err := s.overlay.Ebuilds(name)
		if err != nil {
			return nil, err
		}
		for _, e := range ebuilds {
			known[path.Join(name.String(), filepath.Base(e.Path))] = true
		}
		names = append(names, name)
	}
	for _, file := range s.changes.Paths {
		if found, _ := path.Match("*/*/*.ebuild", file); found && !known[file] && s.exists(file) {
			return nil, fmt.Errorf("%s is no ebuild of the repository: its name must be PACKAGE-VERSION.ebuild, and its category be in profiles/categories", filepath.Join(s.overlay.Dir(), file))
		}
	}
	if len(s.eclasses) > 0 {
		return all, nil
	}
	return names, nil
}

func (s *search) exists(file string) bool {
	_, err := filepath.EvalSymlinks(filepath.Join(s.overlay.Dir(), file))
	return err == nil
}

// touches gives a changed file that bears on an ebuild, or "".
func (s *search) touches(ctx context.Context, e *resolver.Package) (string, error) {
	folder := e.CPV.Name.String()
	files := s.byFolder[folder]
	linked, _ := filepath.EvalSymlinks(e.Path) // a release is often a link to the live ebuild
	for _, name := range []string{e.Path, linked} {
		if file := path.Join(folder, filepath.Base(name)); slices.Contains(files, file) {
			return file, nil
		}
	}
	if i := slices.IndexFunc(files, func(file string) bool { return strings.HasPrefix(file, folder+"/files/") }); i >= 0 {
		return files[i], nil
	}
	for _, name := range slices.Sorted(maps.Keys(s.eclasses)) {
		// An ebuild that cannot be sourced may have been broken by any eclass.
		if e.Metadata == nil || slices.Contains(e.Metadata.Eclasses, name) {
			return s.eclasses[name], nil
		}
	}
	manifest := path.Join(folder, "Manifest")
	if e.Metadata == nil || !slices.Contains(files, manifest) {
		return "", nil
	}
	if differs, err := s.sourcesDiffer(ctx, e, manifest); err != nil || !differs {
		return "", err
	}
	return manifest, nil
}

// sourcesDiffer reports whether the Manifest says something new of the ebuild's own sources.
func (s *search) sourcesDiffer(ctx context.Context, e *resolver.Package, manifest string) (bool, error) {
	text, err := textfile.Read(filepath.Join(s.overlay.Dir(), manifest))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	sources, err := depspec.ParseSources(e.Metadata.Values[metadata.SrcURI], e.EAPI)
	if err != nil {
		return false, fmt.Errorf("%s: %w", e.Path, err)
	}
	before, now := distLines(s.changes.Before(ctx, manifest)), distLines(text)
	for source := range sources.Leaves() {
		if !slices.Equal(before[source.Filename()], now[source.Filename()]) {
			return true, nil
		}
	}
	return false, nil
}

// distLines gives the size and checksums of each source in a Manifest.
func distLines(text string) map[string][]string {
	lines := map[string][]string{}
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		if words := strings.Fields(line); len(words) > 2 && words[0] == "DIST" {
			lines[words[1]] = words[2:]
		}
	}
	return lines
}
