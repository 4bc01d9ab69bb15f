package binhost

import (
	"context"
	"fmt"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/digest"
)

// Origin is what a published package was made from.
type Origin struct {
	CPV     atom.CPV          `json:"cpv"`
	Variant string            `json:"variant,omitempty"`
	Path    string            `json:"path"`
	Key     digest.Digest     `json:"key"`
	Trees   map[string]string `json:"trees,omitempty"`
	// Build is nil if its record has been discarded.
	Build *artifacts.Build `json:"build"`
}

// Origins describes the packages that an atom matches in a generation, which is
// numbered as for Generation.
func (b Binhost) Origins(ctx context.Context, number int, wanted atom.Atom) (origins []Origin, _ error) {
	g, err := b.Generation(ctx, number)
	if err != nil {
		return nil, err
	}
	for i := range g.Entries {
		e := &g.Entries[i]
		if !e.offer().meets(wanted) {
			continue
		}
		build, err := b.Store.Build(ctx, e.Key)
		if err != nil {
			return nil, err
		}
		origins = append(origins, Origin{CPV: e.CPV, Variant: e.Variant, Path: e.Listed[index.Path], Key: e.Key, Trees: e.Trees, Build: build})
	}
	if origins == nil {
		return nil, fmt.Errorf("generation %d of %s has no package that %s matches", g.Number, b.Target, wanted)
	}
	return origins, nil
}
