package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/artifacts/base"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/parallel"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

// Planner plans for a target.
type Planner struct {
	Target Target
	// StateDir keeps unpacked bases, their digests, and git checkouts.
	StateDir string
	Warn     func(string)
	// HashEarly starts to hash the base while the plan is made, for a Snapshot
	// that is sure to follow. The context of Plan ends that work.
	HashEarly bool
}

// Plan is a resolver's plan, with the systems that it was made for. The caller
// closes it.
type Plan struct {
	*resolver.Plan
	// Base is nil if the target has none.
	Base *base.Base
	// NativeBase is nil unless a step is Native.
	NativeBase *base.Base
	// Steps is the tasks, followed by those of the target's variants that differ.
	Steps []*Step
	// Unmet lists what is left out of Steps, with the reason.
	Unmet []Unmet
	// Close lets the repositories change again.
	Close func()

	// baseDigest is Base.Digest, or waits for the call that has begun.
	baseDigest func(context.Context) (digest.Digest, error)

	target  Target
	request protocol.Request
	warn    func(string)
	variant string
	options target.Options
	systems map[resolver.Root]*target.System
	atoms   []atom.Atom
	// steps has the Step of each of Tasks.
	steps []*Step
	// rearranged says that some of those are not the resolver's.
	rearranged bool
}

// Unmet is a wanted package that cannot be built.
type Unmet struct {
	Atom   string `json:"atom"`
	Reason string `json:"reason"`
}

// Plan reads the target's trees as they are now, and resolves a request.
func (p Planner) Plan(ctx context.Context, request protocol.Request) (*Plan, error) {
	if request.Night {
		if request.Atoms = p.Target.Packages; len(request.Atoms) == 0 && !request.All {
			return nil, fmt.Errorf("the target %s has no packages to build each night: list them in rookery.yaml", p.Target.Name)
		}
	}
	repos, release, err := p.checkOut(ctx, request.Night && request.RetryOf == "")
	if err != nil {
		return nil, err
	}
	loader := metadata.NewLoader(metadata.Options{})
	defer loader.Close()
	plan, err := p.planAll(ctx, request, target.Options{Repos: repos, Metadata: loader, Warn: once(p.Warn)})
	if err = cmp.Or(ctx.Err(), err); err != nil {
		release()
		return nil, err
	}
	plan.Close = release
	return plan, nil
}

// once passes each warning on once, though several systems read one file.
func once(warn func(string)) func(string) {
	var seen sync.Map
	return func(text string) {
		if _, again := seen.LoadOrStore(text, true); !again && warn != nil {
			warn(text)
		}
	}
}

func (p Planner) planAll(ctx context.Context, request protocol.Request, options target.Options) (_ *Plan, err error) {
	common := Plan{target: p.Target, request: request, warn: options.Warn}
	if p.Target.Base != "" {
		if common.Base, err = p.BaseAt(p.Target.Base).Open(ctx); err != nil {
			return nil, err
		}
		options.BaseDir, common.baseDigest = common.Base.Dir, common.Base.Digest
		if p.HashEarly {
			early := parallel.Start(func() (digest.Digest, error) { return common.Base.Digest(ctx) })
			common.baseDigest = func(context.Context) (digest.Digest, error) { return early() }
		}
	}
	defer activity.Begin("Reading ebuilds and calculating dependencies", activity.Items).End()
	var build *target.System
	if p.Target.cross() {
		options.ConfigRoot, options.Profile = p.Target.Build.Root, p.Target.Build.Profile
		if build, err = target.Load(ctx, options); err != nil {
			return nil, fmt.Errorf("the build root: %w", err)
		}
	}
	options.Sysroot, options.Test = p.Target.cross(), request.Test
	var plans []*Plan
	for _, v := range append([]Variant{{}}, p.Target.Variants...) {
		plan, config := common, p.Target.configOf(v)
		options.ConfigRoot, options.Profile, options.Use = config.Root, config.Profile, v.Use
		if err := plan.resolve(ctx, v, options, build); err != nil && v.Name != "" {
			return nil, fmt.Errorf("the variant %s: %w", v.Name, err)
		} else if err != nil {
			return nil, err
		}
		if plans = append(plans, &plan); plan.chost() != plans[0].chost() {
			return nil, fmt.Errorf("the variant %s has another CHOST, and so must be a target of its own", v.Name)
		}
	}
	joined := join(plans)
	return joined, p.goNative(ctx, joined, plans)
}

func (p *Plan) resolve(ctx context.Context, v Variant, options target.Options, build *target.System) error {
	system, err := target.Load(ctx, options)
	if err != nil {
		return err
	}
	p.variant, p.options, p.systems = v.Name, options, map[resolver.Root]*target.System{resolver.Target: system, resolver.Build: build}
	if err := p.checkMachines(); err != nil {
		return err
	}
	if err := p.chooseAtoms(v); err != nil {
		return err
	}
	query := resolver.Request{Atoms: p.atoms, Target: system, KeepGoing: p.request.All}
	if build != nil {
		query.Build = build
	}
	p.Plan, err = resolver.Resolve(query)
	if _, unmet := errors.AsType[*resolver.Failure](err); unmet && p.keepsGoing() {
		query.KeepGoing = true
		p.Plan, err = resolver.Resolve(query)
	}
	if err != nil {
		return err
	}
	for _, skipped := range p.Skipped {
		p.Unmet = append(p.Unmet, Unmet{Atom: skipped.Atom.String(), Reason: skipped.Error()})
	}
	return nil
}

func (p *Plan) chooseAtoms(v Variant) (err error) {
	system := p.systems[resolver.Target]
	if p.atoms, err = p.expand(p.request.Atoms); err != nil {
		return err
	}
	if p.request.All {
		all, err := visible(system)
		if err != nil {
			return err
		}
		p.atoms = append(p.atoms, all...)
	}
	if len(v.Packages) == 0 {
		return nil
	}
	own, err := p.expand(v.Packages)
	if p.request.Night {
		p.atoms = own
		return err
	}
	names := map[atom.Name]bool{}
	for _, a := range own {
		names[a.Name] = true
	}
	p.atoms = slices.DeleteFunc(p.atoms, func(a atom.Atom) bool { return !names[a.Name] })
	return err
}

// keepsGoing holds at night, so that one broken ebuild does not cost a mirror all else.
func (p *Plan) keepsGoing() bool { return p.request.Night || p.request.KeepGoing }

// expand turns arguments into atoms. If the plan keeps going, it leaves out an
// argument that names nothing.
func (p *Plan) expand(arguments []string) ([]atom.Atom, error) {
	system := p.systems[resolver.Target]
	atoms, err := system.Expand(arguments)
	if err == nil || !p.keepsGoing() {
		return atoms, err
	}
	atoms = nil
	for _, argument := range arguments {
		found, err := system.Expand([]string{argument})
		if atoms = append(atoms, found...); err != nil {
			p.Unmet = append(p.Unmet, Unmet{Atom: argument, Reason: err.Error()})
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
