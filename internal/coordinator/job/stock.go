package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/closure"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// stock is built packages for one machine. Of those that one source adds, the
// highest version is preferred, and of two sources the earlier.
type stock struct {
	offered map[atom.Name][]*closure.Package
	items   map[*closure.Package]stockItem
}

type stockItem struct {
	protocol.Member
	// tools is IDEPEND.
	tools depspec.Spec[atom.Atom]
	built int64
}

func newStock() *stock {
	return &stock{offered: map[atom.Name][]*closure.Package{}, items: map[*closure.Package]stockItem{}}
}

// add takes a package whose record has these values, by the names of /var/db/pkg.
func (s *stock) add(m protocol.Member, value func(name string) string) error {
	p := &closure.Package{
		CPV: m.CPV, Repo: value("repository"), Use: atom.FlagsOf(value("USE")),
		IUSE: config.DeclaredFlags(value("IUSE") + " " + value("IUSE_EFFECTIVE")),
	}
	var err error
	p.Slot, err = atom.ParseSlot(cmp.Or(value("SLOT"), "0"))
	depend := func(name string) depspec.Spec[atom.Atom] {
		spec, fault := depspec.ParseDepend(value(name), eapi.Latest())
		err = errors.Join(err, fault)
		return spec.Reduce(p.Use).Map(func(a atom.Atom) atom.Atom { return a.Evaluate(p.Use) })
	}
	p.Needs, p.Later = depend("RDEPEND"), depend("PDEPEND")
	item := stockItem{Member: m, tools: depend("IDEPEND")}
	if err != nil {
		return fmt.Errorf("the record of %s: %w", m.CPV, err)
	}
	item.built, _ = strconv.ParseInt(value("BUILD_TIME"), 10, 64) // without one it sets no time
	s.offered[p.CPV.Name], s.items[p] = append(s.offered[p.CPV.Name], p), item
	return nil
}

// addPublished prefers the target's own configuration to a variant.
func (s *stock) addPublished(entries []binhost.Entry) (err error) {
	entries = slices.Clone(entries)
	slices.SortStableFunc(entries, func(a, b binhost.Entry) int {
		return cmp.Or(b.CPV.Version.Compare(a.CPV.Version), cmp.Compare(a.Variant, b.Variant))
	})
	for _, e := range entries {
		err = errors.Join(err, s.add(protocol.Member{Package: e.Package, Stamps: e.Stamps}, func(name string) string {
			if name == "repository" {
				return e.Listed[index.Repository]
			}
			return e.Listed[index.Field(name)]
		}))
	}
	return err
}

// addInstalled takes the packages of a root in the base.
func (s *stock) addInstalled(baseDir, root string) error {
	dir, err := securejoin.SecureJoin(baseDir, root)
	if err != nil {
		return err
	}
	installed, err := vdb.Open(dir).All()
	slices.SortStableFunc(installed, func(a, b *vdb.Package) int { return b.CPV.Version.Compare(a.CPV.Version) })
	for _, p := range installed {
		fault := s.add(protocol.Member{Package: protocol.Package{CPV: p.CPV}, InBase: true}, func(name string) string {
			value, fault := p.Value(name)
			err = errors.Join(err, fault)
			return value
		})
		err = errors.Join(err, fault)
	}
	return err
}

// addBuildRoot takes what has been built for the build root of a cross target.
func (s *stock) addBuildRoot(ctx context.Context, store artifacts.Store, target protocol.TargetName) error {
	ledger, err := store.Ledger(ctx, target)
	if err != nil {
		return err
	}
	var builds []artifacts.LastBuild
	for _, last := range ledger {
		if strings.HasPrefix(last.Role, string(resolver.Build)+"/") && !strings.HasSuffix(last.Role, "/bootstrap") {
			builds = append(builds, last)
		}
	}
	slices.SortFunc(builds, func(a, b artifacts.LastBuild) int {
		return cmp.Or(b.CPV.Version.Compare(a.CPV.Version), cmp.Compare(a.ID(), b.ID()))
	})
	for _, last := range builds {
		build, err := store.Build(ctx, last.Key)
		if err == nil && build != nil {
			var record artifacts.Metadata
			record, err = artifacts.GetDocument[artifacts.Metadata](ctx, store, build.Package.Metadata)
			err = cmp.Or(err, s.add(protocol.Member{Package: build.Package}, record.Get))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
