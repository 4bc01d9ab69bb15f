package job

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/chost"
	"github.com/rookery-farm/rookery/internal/closure"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

// Image describes a root file system of the packages that the arguments name and
// of all that they need to run. It takes them from a generation, or failing that
// from the base's root for the target. The plan need have no tasks.
func (p *Plan) Image(ctx context.Context, store artifacts.Store, published *binhost.Generation, arguments []string) (*protocol.Image, error) {
	system := p.systems[resolver.Target]
	if err := p.checkBase(); err != nil {
		return nil, err
	}
	if theirs := published.Header["CHOST"]; theirs != p.chost() {
		return nil, fmt.Errorf("the binhost of %s is for %s, and these settings are for %s: give the flags that built it", p.target.Name, theirs, p.chost())
	}
	atoms, err := system.Expand(arguments)
	if err != nil {
		return nil, err
	}
	img := &protocol.Image{
		Name: string(p.target.Name), Sysroot: p.sysroot(), CHOST: p.chost(), Libdir: chost.Libdir(system.Setting),
		InstallMask: system.Setting("INSTALL_MASK"), Features: strings.Fields(system.Setting("FEATURES")),
	}
	var wanted depspec.Spec[atom.Atom]
	for _, a := range atoms {
		wanted, img.World = append(wanted, depspec.Node[atom.Atom]{Value: a}), append(img.World, a.Name.String())
	}
	slices.Sort(img.World)
	img.World = slices.Compact(img.World)
	needs, err := p.chooseMembers(img, published.Entries, wanted)
	if err != nil {
		return nil, err
	}
	if img.Tools, err = p.chooseTools(ctx, store, published.Entries, needs); err != nil {
		return nil, err
	}
	img.Base, err = p.Base.Digest(ctx)
	return img, err
}

// chooseMembers returns what the members need in order to be installed.
func (p *Plan) chooseMembers(img *protocol.Image, entries []binhost.Entry, wanted depspec.Spec[atom.Atom]) (tools depspec.Spec[atom.Atom], err error) {
	s := newStock()
	if err := errors.Join(s.addPublished(entries), s.addInstalled(p.Base.Dir, img.Sysroot)); err != nil {
		return nil, err
	}
	// What is only said to be provided cannot be copied, and shows if a library is lacking.
	pool := closure.Pool{Offered: s.offered, Present: func(a atom.Atom) bool {
		return len(s.offered[a.Name]) == 0 && provides(p.systems[resolver.Target], a)
	}}
	chosen, err := pool.Of(wanted)
	if unmet, ok := errors.AsType[*closure.UnmetError](err); ok {
		return nil, fmt.Errorf("%w: publish it first, with `rookery build '%s'`", err, unmet.Atom)
	}
	var latest int64
	for _, pkg := range chosen {
		item := s.items[pkg]
		img.Members, tools, latest = append(img.Members, item.Member), append(tools, item.tools...), max(latest, item.built)
	}
	img.Time = time.Unix(latest, 0)
	return tools, err
}

// chooseTools meets IDEPEND for the build root, where the base does not.
func (p *Plan) chooseTools(ctx context.Context, store artifacts.Store, entries []binhost.Entry, needs depspec.Spec[atom.Atom]) (tools []protocol.Member, err error) {
	if len(needs) == 0 {
		return nil, nil
	}
	s, system := newStock(), p.systems[resolver.Target]
	err = s.addInstalled(p.Base.Dir, "/")
	if p.target.cross() {
		system, err = p.systems[resolver.Build], errors.Join(err, s.addBuildRoot(ctx, store, p.target.Name))
	} else {
		err = errors.Join(err, s.addPublished(entries))
	}
	if err != nil {
		return nil, err
	}
	chosen, err := closure.Pool{Offered: s.offered, Present: func(a atom.Atom) bool { return provides(system, a) }}.Of(needs)
	if err != nil {
		return nil, fmt.Errorf("IDEPEND of the image's packages: %w", err)
	}
	for _, pkg := range chosen {
		if item := s.items[pkg]; !item.InBase {
			tools = append(tools, item.Member)
		}
	}
	return tools, nil
}

// provides reports whether package.provided meets an atom.
func provides(system *target.System, a atom.Atom) bool {
	return slices.ContainsFunc(system.Provided(), func(cpv atom.CPV) bool { return cpv.Name == a.Name && a.Version.Matches(cpv.Version) })
}
