package migrate

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/migrate/rules"
)

// States compares what two states of a tree build. Without arguments it takes
// each ebuild that both have, and whose text, eclasses or files differ.
func (v Verifier) States(ctx context.Context, before, after *Tree, arguments []string) (*Report, error) {
	ebuilds, err := before.selected(ctx, arguments)
	if err != nil {
		return nil, err
	}
	counterparts := map[atom.CPV]metadata.Ebuild{}
	for _, e := range after.ebuilds {
		counterparts[e.CPV] = e
	}
	report, sums := &Report{Ebuilds: []*Ebuild{}}, fileSums{}
	for _, old := range ebuilds {
		changed, inBoth := counterparts[old.CPV]
		if !inBoth && len(arguments) > 0 {
			report.Warnings = append(report.Warnings, old.CPV.String()+" is only in the first tree")
		}
		if inBoth && (len(arguments) > 0 || before.recipeSum(ctx, old, sums) != after.recipeSum(ctx, changed, sums)) {
			report.Ebuilds = append(report.Ebuilds, &Ebuild{CPV: old.CPV, Path: changed.Path, Findings: []rules.Finding{}})
		}
	}
	return report, v.verify(ctx, before, after.Dirs(), report, slices.Clone(report.Ebuilds))
}

// fileSums reads each file once.
type fileSums map[string]digest.Digest

// of takes a file that cannot be read for an empty one; building it will say more.
func (s fileSums) of(path string) string {
	if _, known := s[path]; !known {
		data, _ := os.ReadFile(path)
		s[path] = digest.Of(data)
	}
	return s[path].String()
}

func (t *Tree) recipeSum(ctx context.Context, e metadata.Ebuild, sums fileSums) digest.Digest {
	dir := filepath.Dir(e.Path)
	sum := digest.New().Fields(sums.of(e.Path))
	if m, err := t.loader.Load(ctx, e); err == nil {
		for _, name := range slices.Sorted(slices.Values(m.Eclasses)) {
			path, _ := t.last.EclassPath(name)
			sum.Fields(name, sums.of(path))
		}
	}
	_ = filepath.WalkDir(filepath.Join(dir, "files"), func(path string, entry fs.DirEntry, err error) error { // most have none
		if err == nil && entry.Type().IsRegular() {
			sum.Fields(path[len(dir):], sums.of(path))
		}
		return err
	})
	return sum.Digest()
}
