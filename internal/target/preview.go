package target

import (
	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Preview is what a listing says of an ebuild, beyond what the resolver knows.
type Preview struct {
	// Distfiles is as in Settings.
	Distfiles map[string]repo.Distfile
	Lifted    config.Lifted
}

// Preview is much cheaper than Settings. After an error it lacks only Distfiles.
func (s *System) Preview(p *resolver.Package, use atom.Flags) (Preview, error) {
	r, err := s.repo(p.Repo)
	if err != nil {
		return Preview{}, err
	}
	e := &config.Ebuild{CPV: p.CPV, Slot: p.Slot, Repo: r, Path: p.Path, EAPI: p.EAPI, Metadata: p.Metadata, IUSE: p.IUSE}
	files, err := distfiles(e, use)
	return Preview{Distfiles: files, Lifted: s.config.Lifted(e)}, err
}
