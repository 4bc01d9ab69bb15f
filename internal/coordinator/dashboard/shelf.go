package dashboard

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// shelf is a generation, ready to be searched.
type shelf struct {
	*binhost.Generation
	// names is in order, and has each package once.
	names  []listed
	byName map[atom.Name][]*binhost.Entry
	// Size sums the files.
	Size int64
}

// listed is a package with its name and description in lower case.
type listed struct {
	atom.Name
	name, description string
}

func (s *server) binhost(target protocol.TargetName) binhost.Binhost {
	return binhost.Binhost{Store: s.Farm.Store, Target: target}
}

// shelf gives errLocked, beside the shelf, if the request may not see its packages.
func (s *server) shelf(r *http.Request, target protocol.TargetName, summary binhost.Summary) (*shelf, error) {
	found, err := s.shelves.get(r.Context(), summary.Blob, func(ctx context.Context) (*shelf, error) {
		g, err := s.binhost(target).Load(ctx, summary)
		if err != nil {
			return nil, err
		}
		return newShelf(g), nil
	})
	if err == nil && found.Private && !s.admits(r) {
		err = errLocked
	}
	return found, err
}

func newShelf(g *binhost.Generation) *shelf {
	g.Used, g.Issued = nil, nil
	s := &shelf{Generation: g, byName: map[atom.Name][]*binhost.Entry{}}
	for i := range g.Entries {
		e := &g.Entries[i]
		name := e.CPV.Name
		if s.byName[name] = append(s.byName[name], e); len(s.byName[name]) == 1 {
			s.names = append(s.names, listed{name, strings.ToLower(name.String()), strings.ToLower(e.Listed[index.Description])})
		}
		s.Size += parseSize(e.Listed[index.Size])
	}
	slices.SortFunc(s.names, func(a, b listed) int { return strings.Compare(a.name, b.name) })
	return s
}

// stock is what the targets have published.
type stock struct {
	shelves []targetShelf
	// Locked and Damaged name the targets that are left out.
	Locked, Damaged []protocol.TargetName
}

type targetShelf struct {
	target protocol.TargetName
	*shelf
}

// stock reads the current generation of every target, or of the only one named.
func (s *server) stock(r *http.Request, only protocol.TargetName) (all stock, _ error) {
	targets, err := s.targets(r.Context())
	if err != nil {
		return all, err
	}
	for _, t := range slices.DeleteFunc(targets, func(t night.Target) bool { return only != "" && t.Name != only }) {
		kept, err := s.binhost(t.Name).Generations(r.Context())
		var found *shelf
		if len(kept) > 0 {
			found, err = s.shelf(r, t.Name, kept[len(kept)-1])
		}
		switch {
		case errors.Is(err, errLocked):
			all.Locked = append(all.Locked, t.Name)
		case errors.Is(err, artifacts.ErrUnreadable):
			all.Damaged = append(all.Damaged, t.Name)
		case err != nil:
			return all, err
		case found != nil:
			all.shelves = append(all.shelves, targetShelf{t.Name, found})
		}
	}
	return all, nil
}

// build is nil if the record is gone or damaged.
func (s *server) build(ctx context.Context, key digest.Digest) (*artifacts.Build, error) {
	build, err := s.Farm.Store.Build(ctx, key)
	if errors.Is(err, artifacts.ErrUnreadable) {
		return nil, nil
	}
	return build, err
}
