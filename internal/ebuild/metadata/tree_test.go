package metadata_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// tree is a repository's directory, followed by those of its masters.
type tree []string

func (r tree) Dir() string { return r[0] }

func (r tree) EclassPath(name string) (string, bool) {
	for _, dir := range r {
		path := filepath.Join(dir, "eclass", name+".eclass")
		if _, err := os.Lstat(path); err == nil {
			return path, true
		}
	}
	return "", false
}

func (r tree) ebuilds(t testing.TB) (ebuilds []metadata.Ebuild) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(r.Dir(), "*", "*", "*.ebuild"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no ebuilds in %s (%v)", r.Dir(), err)
	}
	for _, path := range paths {
		category := filepath.Base(filepath.Dir(filepath.Dir(path)))
		cpv, err := atom.ParseCPV(category + "/" + strings.TrimSuffix(filepath.Base(path), ".ebuild"))
		if err != nil {
			t.Fatal(err)
		}
		ebuilds = append(ebuilds, metadata.Ebuild{CPV: cpv, Path: path, Repo: r})
	}
	return ebuilds
}

func newLoader(t testing.TB, options metadata.Options) *metadata.Loader {
	t.Helper()
	loader := metadata.NewLoader(options)
	t.Cleanup(func() { loader.Close() })
	return loader
}
