// Package job turns a request into a plan, and a plan into a Job: a snapshot of
// all that its builds need from the repositories and the configuration.
package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/base"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

// Target defines one binhost.
type Target struct {
	Name  protocol.TargetName
	Repos []string
	// Config is the target root's. Build is the build root's in a cross build,
	// and zero in a native one.
	Config, Build Config
	// Base is a directory or a tarball. Without one a target can only be planned.
	Base     string
	Distdirs []string
	Offline  bool
}

// Config is the configuration of one root.
type Config struct {
	// Root holds etc/portage.
	Root    string
	Profile string
}

func (t Target) cross() bool { return t.Build != Config{} }

// Plan is a resolver's plan, with the systems that it was made for.
type Plan struct {
	*resolver.Plan
	// Base is nil if the target has none.
	Base    *base.Base
	target  Target
	systems map[resolver.Root]*target.System
}

// Planner plans for a target.
type Planner struct {
	Target Target
	// CacheDir keeps unpacked bases, and their digests.
	CacheDir string
	Warn     func(string)
}

// Plan reads the target's trees as they are now, and resolves a request.
func (p Planner) Plan(ctx context.Context, request protocol.Request) (*Plan, error) {
	plan := &Plan{target: p.Target, systems: map[resolver.Root]*target.System{}}
	loader := metadata.NewLoader(metadata.Options{})
	defer loader.Close()
	if err := p.load(ctx, plan, loader, request.Test); err != nil {
		return nil, err
	}
	system := plan.systems[resolver.Target]
	atoms, err := system.Expand(request.Atoms)
	if err != nil {
		return nil, err
	}
	if request.All {
		all, err := visible(system)
		if err != nil {
			return nil, err
		}
		atoms = append(atoms, all...)
	}
	query := resolver.Request{Atoms: atoms, Target: system, KeepGoing: request.All}
	if p.Target.cross() {
		query.Build = plan.systems[resolver.Build]
	}
	plan.Plan, err = resolver.Resolve(query)
	return plan, cmp.Or(ctx.Err(), err)
}

func (p Planner) load(ctx context.Context, plan *Plan, loader *metadata.Loader, test bool) (err error) {
	t := p.Target
	options := target.Options{Repos: t.Repos, Metadata: loader, Warn: p.Warn}
	if t.Base != "" {
		if plan.Base, err = base.Open(ctx, t.Base, p.CacheDir); err != nil {
			return err
		}
		options.BaseDir = plan.Base.Dir
	}
	if t.cross() {
		options.ConfigRoot, options.Profile = t.Build.Root, t.Build.Profile
		if plan.systems[resolver.Build], err = target.Load(ctx, options); err != nil {
			return fmt.Errorf("the build root: %w", err)
		}
	}
	options.ConfigRoot, options.Profile, options.Sysroot, options.Test = t.Config.Root, t.Config.Profile, t.cross(), test
	if plan.systems[resolver.Target], err = target.Load(ctx, options); err != nil {
		return err
	}
	return plan.checkMachines()
}

// chost and cbuild are the machines that the packages are for, and are built on.
func (p *Plan) chost() string { return p.systems[resolver.Target].Setting("CHOST") }

func (p *Plan) cbuild() string {
	if p.target.cross() {
		return p.systems[resolver.Build].Setting("CHOST")
	}
	return p.chost()
}

func (p *Plan) checkMachines() error {
	switch stated := p.systems[resolver.Target].Setting("CBUILD"); {
	case stated != "" && stated != p.cbuild() && !p.target.cross():
		return fmt.Errorf("CBUILD (%s) is not CHOST (%s), so this is a cross build: describe the build root with --build-profile and --build-config-root", stated, p.chost())
	case stated != "" && stated != p.cbuild():
		return fmt.Errorf("the target's CBUILD is %s, but the build root's CHOST is %s", stated, p.cbuild())
	case p.target.cross() && p.chost() == p.cbuild():
		return errors.New("the target and the build root have one CHOST, " + p.chost() + ": a native build takes no --build-profile or --build-config-root")
	}
	return nil
}

// visible gives an atom for each slot of the last repository that has a
// visible version.
func visible(system *target.System) ([]atom.Atom, error) {
	repos := system.Repos()
	last := repos[len(repos)-1].Name()
	names, err := system.Names(last)
	if err != nil {
		return nil, err
	}
	system.Prefetch(names)
	var atoms []atom.Atom
	for _, name := range names {
		ebuilds, err := system.Ebuilds(name)
		if err != nil {
			return nil, err
		}
		slots := map[string]bool{}
		for _, e := range ebuilds {
			if e.Repo == last && len(e.Masks) == 0 && !slots[e.Slot.Name] {
				slots[e.Slot.Name] = true
				atoms = append(atoms, atom.Atom{Name: name, Slot: atom.Slot{Name: e.Slot.Name}, Repo: last})
			}
		}
		// The resolver will list a wholly masked package with its masks.
		if len(slots) == 0 {
			atoms = append(atoms, atom.Atom{Name: name, Repo: last})
		}
	}
	return atoms, nil
}

// Explain gives the chain to each task that an argument, as for a request, selects.
func (p *Plan) Explain(argument string) ([]resolver.Chain, error) {
	atoms, err := p.systems[resolver.Target].Expand([]string{argument})
	var chains []resolver.Chain
	for _, a := range atoms {
		chains = append(chains, p.Why(a)...)
	}
	return chains, err
}
