package resolver

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// dep is one atom or one any-of group of a node, under the node's flags.
type dep struct {
	owner *node
	key   metadata.Key // "" in a request

	family *family // nil in a group
	atom   atom.Atom
	// builtAgainst is the sub-slot that a package of the base is bound to. It
	// is kept out of atom: another sub-slot calls for a rebuild, not a refusal.
	builtAgainst string
	borrowed     bool // copied from a virtual into the choice of a node that needs it

	options [][]*dep
}

func (d *dep) isGroup() bool   { return d.family == nil }
func (d *dep) isBlocker() bool { return d.atom.Blocker != atom.NoBlock }
func (d *dep) isBuild() bool   { return d.key == metadata.Depend || d.key == metadata.Bdepend }

// selects reports whether n may serve, USE dependencies aside.
func (d *dep) selects(n *node) bool {
	return d.atom.Matches(n.pkg.CPV, n.pkg.Slot, n.pkg.Repo) &&
		(d.owner.kind != request || n.kind != installed) &&
		!d.owner.barred[bar{n, d.isBuild()}]
}

func (d *dep) accepts(n *node) bool { return d.selects(n) && d.atom.MatchesUse(n.use, n.knows) }

// blocks reports whether a blocker applies to n. A weak one spares its owner's
// slot, where the owner takes the other's place anyway.
func (d *dep) blocks(n *node) bool {
	return n.family == d.family && n != d.owner && n.matches(&d.atom) &&
		(d.atom.Blocker == atom.StrongBlock && d.isBuild() || !n.sharesSlot(d.owner))
}

// holds evaluates d, given a test for its atoms. Blockers count as met.
func (d *dep) holds(met func(*dep) bool) bool {
	if !d.isGroup() {
		return d.isBlocker() || met(d)
	}
	return slices.ContainsFunc(d.options, func(option []*dep) bool { return allHold(option, met) })
}

func allHold(deps []*dep, met func(*dep) bool) bool {
	return every(deps, func(d *dep) bool { return d.holds(met) })
}

func (d *dep) inBase() bool { return slices.ContainsFunc(d.family.base, d.accepts) }

// leaves lists the atoms of deps, whatever groups they are in.
func leaves(deps ...*dep) []*dep {
	var all []*dep
	for _, d := range deps {
		if !d.isGroup() {
			all = append(all, d)
		}
		for _, option := range d.options {
			all = append(all, leaves(option...)...)
		}
	}
	return all
}

func (d *dep) String() string {
	if !d.isGroup() {
		return d.atom.String()
	}
	words := []string{"||", "("}
	for _, option := range d.options {
		if len(option) > 1 {
			words = append(words, "(")
		}
		for _, member := range option {
			words = append(words, member.String())
		}
		if len(option) > 1 {
			words = append(words, ")")
		}
	}
	return strings.Join(append(words, ")"), " ")
}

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
	if e == nil {
		e = eapi.Latest()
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
	for _, key := range [...]metadata.Key{metadata.Rdepend, metadata.Idepend, metadata.Pdepend, metadata.Depend, metadata.Bdepend} {
		spec, err := n.pkg.depend(key)
		if err != nil {
			n.invalid = err
			return
		}
		spec = spec.Reduce(n.use)
		own := n.family.side
		n.deps = n.convert(n.deps, spec, key, own.sideOf(key))
		if key == metadata.Depend && own.tools != own && !n.pkg.EAPI.Has(eapi.Bdepend) {
			n.deps = n.convert(n.deps, spec, key, own.tools)
		}
	}
	prefetch(n.deps)
}

func (s *side) sideOf(key metadata.Key) *side {
	if key == metadata.Bdepend || key == metadata.Idepend {
		return s.tools
	}
	return s
}

// readInstalled keeps the dependencies that the base meets. The base works as
// it is, so one that it lacks, or cannot state, is not for a plan to mend.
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
			} else if d.holds((*dep).inBase) {
				n.deps = append(n.deps, d)
			}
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
		switch option := n.convert(nil, members[i:i+1], key, s); {
		case len(option) == 0:
			return nil
		case len(option) == 1 && option[0].isGroup():
			d.options = append(d.options, option[0].options...)
		default:
			d.options = append(d.options, option)
		}
	}
	return d
}

// prefetch announces the names whose ebuilds are sure to be read.
func prefetch(deps []*dep) {
	var names [2][]atom.Name
	var systems [2]System
	for _, d := range deps {
		if d.isGroup() || d.isBlocker() || d.family.loaded || d.inBase() {
			continue
		}
		i := 0
		if d.family.side.root == Build {
			i = 1
		}
		names[i], systems[i] = append(names[i], d.family.name), d.family.side.system
	}
	for i, system := range systems {
		if p, ok := system.(prefetcher); ok {
			p.Prefetch(names[i])
		}
	}
}
