package missing

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	readsAtOnce = 16
	// maxAdvice is the most dependencies that one failure is told of.
	maxAdvice = 3
)

// Catalog knows what the builds in a store offer. It reads each record once, when
// a failure first needs it. The zero value is ready, and safe for concurrent use.
type Catalog struct {
	mu     sync.Mutex
	builds map[store.Key]provider
}

type provider struct {
	cpv    atom.CPV
	offers protocol.Offers
}

// Advise keeps, of what a task missed, that which another package in the store
// has, and names the package. When ctx ends it goes by the records read so far.
func (c *Catalog) Advise(ctx context.Context, s artifacts.Store, task *protocol.Task, missed []protocol.Missing) (advice []protocol.Missing) {
	all := c.refresh(ctx, s)
	told := map[atom.Name]bool{task.Recipe.CPV.Name: true}
	for _, m := range missed {
		var root protocol.Root
		m.Variable, root = placeOf(task, m.Kind)
		m.Packages = providersOf(all, m)
		// Where a dependency has it, the fault is in how the build looks for it.
		if slices.ContainsFunc(m.Packages, func(cpv atom.CPV) bool { return told[cpv.Name] || isIn(root, cpv.Name) }) {
			continue
		}
		for _, cpv := range m.Packages {
			told[cpv.Name] = true
		}
		if len(m.Packages) > 0 && len(advice) < maxAdvice {
			advice = append(advice, m)
		}
	}
	return advice
}

// placeOf says in which variable a dependency of this kind belongs, and which root that fills.
func placeOf(task *protocol.Task, kind protocol.MissingKind) (string, protocol.Root) {
	if kind != protocol.MissingCommand {
		if task.Recipe.Sysroot != "" {
			return "DEPEND", task.Sysroot
		}
		return "DEPEND", task.Build
	}
	if e, err := eapi.Parse(task.Recipe.Metadata["EAPI"]); err == nil && !e.Has(eapi.Bdepend) {
		return "DEPEND", task.Build
	}
	return "BDEPEND", task.Build
}

func isIn(root protocol.Root, name atom.Name) bool {
	return slices.ContainsFunc(root.Packages, func(p protocol.Package) bool { return p.CPV.Name == name })
}

// providersOf gives the highest version of each package that has something.
func providersOf(all []provider, m protocol.Missing) (found []atom.CPV) {
	wanted := printOf(m.Kind, m.Name)
	for _, p := range all {
		if wanted.isIn(p.offers) {
			found = append(found, p.cpv)
		}
	}
	slices.SortFunc(found, func(a, b atom.CPV) int {
		return cmp.Or(cmp.Compare(a.Name.String(), b.Name.String()), b.Version.Compare(a.Version))
	})
	return slices.CompactFunc(found, func(a, b atom.CPV) bool { return a.Name == b.Name })
}

// refresh reads the records that are new, and forgets those that have gone.
func (c *Catalog) refresh(ctx context.Context, s artifacts.Store) (all []provider) {
	var readers errgroup.Group
	readers.SetLimit(readsAtOnce)
	listed, whole := map[store.Key]bool{}, true
	for info, err := range s.List(ctx, "builds/") {
		if whole = err == nil && ctx.Err() == nil; !whole {
			break
		}
		if listed[info.Key] = true; !c.knows(info.Key) {
			readers.Go(func() error { return c.read(ctx, s, info.Key) })
		}
	}
	_ = readers.Wait() // a record that cannot be read offers nothing
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, p := range c.builds {
		if whole && !listed[key] {
			delete(c.builds, key)
		} else {
			all = append(all, p)
		}
	}
	return all
}

func (c *Catalog) knows(key store.Key) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, known := c.builds[key]
	return known
}

func (c *Catalog) read(ctx context.Context, s artifacts.Store, key store.Key) error {
	build, _, err := artifacts.ReadRecord[artifacts.Build](ctx, s, key)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.builds == nil {
		c.builds = map[store.Key]provider{}
	}
	c.builds[key] = provider{cpv: build.Package.CPV, offers: build.Offers}
	return nil
}
