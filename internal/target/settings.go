package target

import (
	"fmt"
	"maps"
	"path/filepath"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Settings is what a build takes from the repositories and the configuration.
type Settings struct {
	// Env holds the variables of the profile, make.conf and package.env, less
	// those that concern only one machine. USE and the USE_EXPAND variables
	// agree with the build's flags.
	Env           map[string]string
	IUSEEffective atom.Flags
	// Eclasses maps each eclass that the ebuild inherits to its path.
	Eclasses map[string]string
	// FilesDir is the package's files/, which need not exist.
	FilesDir string
	// UserPatches lists files in the order in which eapply_user applies them.
	UserPatches []string
	// Bashrcs lists files in the order in which they are sourced.
	Bashrcs []string
	// Distfiles holds the files of SRC_URI that the build's flags select.
	Distfiles map[string]repo.Distfile
}

// Settings gathers what is needed to build an ebuild with the flags use, which
// differ from p.Use in a build that opens a cycle.
func (s *System) Settings(p *resolver.Package, use atom.Flags) (*Settings, error) {
	if p.Path == "" || p.Metadata == nil {
		return nil, fmt.Errorf("%s has no usable ebuild", p.CPV)
	}
	r, err := s.repo(p.Repo)
	if err != nil {
		return nil, err
	}
	e := &config.Ebuild{CPV: p.CPV, Slot: p.Slot, Repo: r, Path: p.Path, EAPI: p.EAPI, Metadata: p.Metadata, IUSE: p.IUSE}
	settings := &Settings{
		IUSEEffective: s.config.ImplicitFlags(p.EAPI),
		FilesDir:      filepath.Join(r.PackageDir(p.CPV.Name), "files"),
		Bashrcs:       s.config.Bashrcs(e),
	}
	maps.Copy(settings.IUSEEffective, p.IUSE)
	maps.Copy(settings.IUSEEffective, use)
	if settings.Env, err = s.config.Environment(e, use); err != nil {
		return nil, err
	}
	if settings.UserPatches, err = s.config.UserPatches(e); err != nil {
		return nil, err
	}
	if settings.Eclasses, err = eclassPaths(e); err != nil {
		return nil, err
	}
	if settings.Distfiles, err = distfiles(e, use); err != nil {
		return nil, err
	}
	return settings, nil
}

func eclassPaths(e *config.Ebuild) (map[string]string, error) {
	paths := make(map[string]string, len(e.Metadata.Eclasses))
	for _, name := range e.Metadata.Eclasses {
		path, ok := e.Repo.EclassPath(name)
		if !ok {
			return nil, fmt.Errorf("%s: %s.eclass is neither in %s nor in its masters", e.Path, name, e.Repo.Name())
		}
		paths[name] = path
	}
	return paths, nil
}

func distfiles(e *config.Ebuild, use atom.Flags) (map[string]repo.Distfile, error) {
	sources, err := depspec.ParseSources(e.Metadata.Values[metadata.SrcURI], e.EAPI)
	if err != nil {
		return nil, fmt.Errorf("%s: %s: %w", e.Path, metadata.SrcURI, err)
	}
	var files []string
	for source := range sources.Reduce(use).Leaves() {
		files = append(files, source.Filename())
	}
	return e.Repo.Distfiles(e.CPV.Name, files)
}
