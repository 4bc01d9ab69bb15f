package target

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

const maxSuggestions = 3

// unknown is the error for a name that no package has. It suggests the nearest.
func (s *System) unknown(name atom.Name) error {
	var known []atom.Name
	for _, r := range s.config.Repos() {
		names, err := r.Folders(s.config.Categories())
		if err != nil {
			return err
		}
		known = append(known, names...)
	}
	asked := strings.TrimPrefix(name.String(), "/")
	if near := nearest(name, known); len(near) > 0 {
		return fmt.Errorf("there is no package %s; did you mean %s?", asked, alternatives(near))
	}
	return fmt.Errorf("there is no package %s", asked)
}

// nearest picks the names whose package part is closest, if it is close at
// all, and puts those in the most similar category first.
func nearest(name atom.Name, known []atom.Name) (near []atom.Name) {
	asked := strings.ToLower(name.Package)
	best := max(2, len(asked)/4)
	for _, candidate := range known {
		switch distance := levenshtein.ComputeDistance(asked, strings.ToLower(candidate.Package)); {
		case candidate == name || distance >= len(asked):
		case distance < best:
			best, near = distance, []atom.Name{candidate}
		case distance == best && !slices.Contains(near, candidate):
			near = append(near, candidate)
		}
	}
	slices.SortStableFunc(near, func(a, b atom.Name) int {
		return cmp.Compare(levenshtein.ComputeDistance(name.Category, a.Category), levenshtein.ComputeDistance(name.Category, b.Category))
	})
	return near[:min(len(near), maxSuggestions)]
}
