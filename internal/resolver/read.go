package resolver

import (
	"fmt"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

func (p *Package) value(key metadata.Key) string {
	if p.Metadata == nil {
		return ""
	}
	return p.Metadata.Values[key]
}

func (p *Package) depend(key metadata.Key) (depspec.Spec[atom.Atom], error) {
	text, e := p.value(key), p.EAPI
	if text == "" {
		return nil, nil
	}
	if p.Path == "" {
		e = eapi.Latest() // the base's record may not say
	}
	spec, err := depspec.ParseDepend(text, e)
	if err != nil {
		return nil, fmt.Errorf("%s: %s: %w", p.Path, key, err)
	}
	return spec, nil
}

// readEbuild parses the dependencies, in the order in which Portage takes
// them up, since that order settles ties between the options of a group.
func (n *node) readEbuild() {
	if n.read {
		return
	}
	n.read = true
	if n.unmet, n.invalid = unmetUse(n.pkg, n.use); n.invalid != nil {
		return
	}
	own := n.family.side
	for _, key := range [...]metadata.Key{metadata.Rdepend, metadata.Idepend, metadata.Pdepend, metadata.Depend, metadata.Bdepend} {
		spec, err := n.pkg.depend(key)
		if err != nil {
			n.invalid = err
			return
		}
		spec = spec.Reduce(n.use)
		n.deps = n.convert(n.deps, spec, key, own.sideOf(key))
		if key == metadata.Depend && own.tools != own && !n.pkg.EAPI.Has(eapi.Bdepend) {
			n.deps = n.convert(n.deps, spec, key, own.tools)
		}
	}
	if own.prefetch(n.deps); own.tools != own {
		own.tools.prefetch(n.deps)
	}
}

func (s *side) sideOf(key metadata.Key) *side {
	if key == metadata.Bdepend || key == metadata.Idepend {
		return s.tools
	}
	return s
}

// readInstalled keeps the dependencies that the base meets. The base works as
// it is, so one that it lacks, or cannot state, is not for a plan to mend,
// unless it is all that a virtual stands for.
func (n *node) readInstalled() {
	n.read = true
	for _, key := range [...]metadata.Key{metadata.Rdepend, metadata.Pdepend} {
		spec, err := n.pkg.depend(key)
		if err != nil {
			continue
		}
		for _, d := range n.convert(nil, spec.Reduce(n.use), key, n.family.side) {
			if d.isBlocker() {
				d.family.blockedBy = append(d.family.blockedBy, d)
			} else if d.holds((*dep).inBase) || n.family.isVirtual() {
				n.deps = append(n.deps, d)
				d.markNeeded()
			}
		}
	}
}

func (d *dep) markNeeded() {
	if !d.isGroup() {
		for _, n := range filter(d.family.base, d.accepts) {
			n.neededByBase = true
		}
	}
}

// convert appends a reduced specification to out, less what is provided.
func (n *node) convert(out []*dep, spec depspec.Spec[atom.Atom], key metadata.Key, s *side) []*dep {
	for i := range spec {
		var d *dep
		switch item := &spec[i]; item.Kind {
		case depspec.Leaf:
			d = n.convertAtom(item.Value, key, s)
		case depspec.AnyOf:
			d = n.convertGroup(item.Children, key, s)
		default:
			out = n.convert(out, item.Children, key, s)
		}
		switch {
		case d == nil:
		case len(d.options) == 1:
			out = append(out, d.options[0]...)
		default:
			out = append(out, d)
		}
	}
	return out
}

func (n *node) convertAtom(a atom.Atom, key metadata.Key, s *side) *dep {
	d := &dep{owner: n, key: key, family: s.family(a.Name), atom: a.Evaluate(n.use)}
	if n.kind == installed && a.SlotOp == atom.SlotEqual {
		d.builtAgainst, d.atom.Slot.Sub = a.Slot.Sub, ""
	}
	// package.provided knows no slots and no flags.
	provided := slices.ContainsFunc(d.family.provided, func(cpv atom.CPV) bool { return a.Version.Matches(cpv.Version) })
	if provided && !d.isBlocker() {
		return nil
	}
	return d
}

func (n *node) convertGroup(members depspec.Spec[atom.Atom], key metadata.Key, s *side) *dep {
	if len(members) == 0 && (n.kind == installed || n.pkg.EAPI.Has(eapi.EmptyGroupsMatch)) {
		return nil
	}
	d := &dep{owner: n, key: key}
	for i := range members {
		option := n.convert(nil, members[i:i+1], key, s)
		if len(option) == 0 {
			return nil
		}
		d.options = appendOption(d.options, option)
	}
	return d
}

// prefetch announces the names whose ebuilds are sure to be read.
func (s *side) prefetch(deps []*dep) {
	system, ok := s.system.(prefetcher)
	if !ok {
		return
	}
	var names []atom.Name
	for _, d := range deps {
		if !d.isGroup() && !d.isBlocker() && d.family.side == s && !d.family.loaded && !d.inBase() {
			names = append(names, d.family.name)
		}
	}
	if len(names) > 1 {
		system.Prefetch(names)
	}
}
