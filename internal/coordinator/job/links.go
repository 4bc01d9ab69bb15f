package job

import (
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
)

// findLinks notes the packages that the task's DEPEND names, whose static
// libraries it may take in.
func (s *Step) findLinks(t *Task, steps []*Step, archives *baseArchives) error {
	spec, err := depspec.ParseDepend(t.Recipe.Metadata["DEPEND"], s.Package.EAPI)
	if err != nil {
		return err
	}
	names := map[atom.Name]bool{}
	for a := range spec.Leaves() {
		names[a.Name] = names[a.Name] || a.Blocker == atom.NoBlock
	}
	// A virtual comes after what it stands for.
	for _, i := range slices.Backward(t.own().Tasks) {
		dep := steps[i]
		if !names[dep.Package.CPV.Name] {
			continue
		}
		t.Links = append(t.Links, i)
		delete(names, dep.Package.CPV.Name)
		for _, behind := range dep.Runtime {
			if dep.Package.CPV.Category == "virtual" {
				names[behind.Package.CPV.Name] = true
			}
		}
	}
	for name, wanted := range names {
		sum, err := archives.of(t.Recipe.Sysroot, name)
		if err != nil {
			return err
		}
		if wanted && sum != "" {
			if t.BaseArchives == nil {
				t.BaseArchives = map[string]string{}
			}
			t.BaseArchives[name.String()] = sum
		}
	}
	return nil
}

// baseArchives sums the static libraries of a base's packages, each once. It is
// safe for concurrent use.
type baseArchives struct {
	dir  string
	mu   sync.Mutex
	sums map[string]string
}

func newBaseArchives(dir string) *baseArchives {
	return &baseArchives{dir: dir, sums: map[string]string{}}
}

// of gives a value for staticInput, or "" if the package has no static library.
func (b *baseArchives) of(sysroot string, name atom.Name) (string, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	id := sysroot + " " + name.String()
	if sum, known := b.sums[id]; known {
		return sum, nil
	}
	packages, err := vdb.Open(filepath.Join(b.dir, sysroot)).Named(name)
	if err != nil {
		return "", err
	}
	var archives, sonames []string
	for _, p := range packages {
		contents, err := p.Contents()
		if err != nil {
			return "", err
		}
		for _, entry := range contents {
			if strings.HasSuffix(entry.Path, ".a") && entry.Kind == vdb.Object {
				archives = append(archives, entry.Path, entry.MD5)
			} else if strings.Contains(entry.Path, ".so.") {
				sonames = append(sonames, filepath.Base(entry.Path))
			}
		}
	}
	if b.sums[id] = ""; len(archives) > 0 {
		b.sums[id] = staticInput(digest.New().Fields(archives...).Digest(), sonames)
	}
	return b.sums[id], nil
}
