package target

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/parallel"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Ebuilds lists a package's ebuilds, masked ones too: the highest version
// first, and among equal ones the preferred repository first.
func (s *System) Ebuilds(name atom.Name) ([]*resolver.Package, error) {
	s.mu.Lock()
	load := s.packages[name]
	if load == nil {
		load = sync.OnceValues(func() ([]*resolver.Package, error) { return s.readPackage(name) })
		s.packages[name] = load
	}
	s.mu.Unlock()
	return load()
}

// Prefetch reads packages in parallel, and returns when all are read. An error
// is kept for Ebuilds to return.
func (s *System) Prefetch(names []atom.Name) {
	_ = parallel.Each(context.Background(), runtime.GOMAXPROCS(0), len(names), func(_ context.Context, i int) error {
		_, _ = s.Ebuilds(names[i])
		return nil
	})
}

func (s *System) readPackage(name atom.Name) ([]*resolver.Package, error) {
	var packages []*resolver.Package
	for _, r := range slices.Backward(s.config.Repos()) {
		ebuilds, err := r.Ebuilds(name)
		if err != nil {
			return nil, err
		}
		for _, source := range ebuilds {
			p, err := s.readEbuild(r, source)
			if err != nil {
				return nil, err
			}
			packages = append(packages, p)
		}
	}
	slices.SortStableFunc(packages, func(a, b *resolver.Package) int { return b.CPV.Version.Compare(a.CPV.Version) })
	return packages, nil
}

// readEbuild masks an ebuild that is at fault itself, and fails for anything else.
func (s *System) readEbuild(r *repo.Repository, source metadata.Ebuild) (*resolver.Package, error) {
	p := &resolver.Package{CPV: source.CPV, Repo: r.Name(), Path: source.Path}
	m, err := s.loadMetadata(source)
	if err != nil {
		return maskBroken(p, "broken ebuild", err), s.canceled()
	}
	e, err := s.config.Validate(r, source, m)
	if err != nil {
		return maskBroken(p, "invalid metadata", err), nil
	}
	verdict, err := s.config.Judge(e)
	if err != nil {
		return nil, err
	}
	p.Slot, p.EAPI, p.Metadata, p.IUSE = e.Slot, e.EAPI, m, e.IUSE
	p.Use, p.Pinned, p.Implicit = verdict.Use, verdict.Pinned, s.config.Implicit(e.EAPI)
	for _, mask := range verdict.Masks {
		p.Masks = append(p.Masks, resolver.Mask(mask))
	}
	return p, nil
}

func maskBroken(p *resolver.Package, kind string, err error) *resolver.Package {
	reason := kind + ": " + err.Error()
	if unknown, ok := errors.AsType[*eapi.UnknownError](err); ok {
		reason = unknown.Error()
	}
	p.Masks = []resolver.Mask{{Reason: reason, At: textfile.Pos{File: p.Path}}}
	return p
}
