package resolver

import (
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// maxInlinedVirtuals bounds a rewrite that can grow exponentially and only
// improves a choice. Past it a virtual is measured as if it needed nothing.
const maxInlinedVirtuals = 256

// inliner puts each virtual's RDEPEND before it, so that an option is measured
// by the packages behind its virtuals.
type inliner struct {
	*walker
	within []*node
	count  int
}

func (in *inliner) inline(deps []*dep) []*dep {
	var out []*dep
	for _, d := range deps {
		var options [][]*dep
		for _, option := range d.options {
			options = appendOption(options, in.inline(option))
		}
		if !d.isGroup() && !d.isBlocker() && d.family.isVirtual() {
			options = in.virtual(d)
		}
		switch len(options) {
		case 0:
			out = append(out, d)
		case 1:
			out = append(out, options[0]...)
		default:
			out = append(out, &dep{owner: d.owner, key: d.key, options: options})
		}
	}
	return out
}

// appendOption adds an option to a group, or its own options if it is a group.
func appendOption(options [][]*dep, option []*dep) [][]*dep {
	if len(option) == 1 && option[0].isGroup() {
		return append(options, option[0].options...)
	}
	return append(options, option)
}

// virtual gives an option for each slot and sub-slot that could meet d, the
// newest first: an older one may stand for what is already there. If the base
// meets d, no other version is planned for it.
func (in *inliner) virtual(d *dep) [][]*dep {
	var versions []*node
	if old := in.fromBase(d); old != nil {
		versions = append(filter(d.family.planned, d.accepts), old)
	} else if in.meet(d) != nil {
		versions = filter(d.family.ebuilds(), d.accepts)
	}
	var options [][]*dep
	var done []atom.Slot
	for _, n := range versions {
		narrowed := *d
		narrowed.written, narrowed.atom.Slot = d, n.fullSlot()
		v := in.meet(&narrowed)
		if v == nil || slices.Contains(done, n.fullSlot()) {
			continue
		}
		done = append(done, n.fullSlot())
		// One that the base has with other flags is rebuilt, not updated.
		if old := in.pick(d.family, narrowed.selects); old.kind == installed && old != v {
			same := func(m *node) bool { return m.pkg.CPV == old.pkg.CPV && narrowed.accepts(m) }
			if twin := in.pick(d.family, same); twin != nil {
				v, narrowed.atom.Version = twin, version.Constraint{Op: version.Equal, Version: twin.pkg.CPV.Version}
			}
		}
		var behind []*dep
		if in.count++; in.count <= maxInlinedVirtuals && v != d.owner && !slices.Contains(in.within, v) {
			in.within = append(in.within, v)
			behind = in.inline(borrow(filter(v.deps, func(b *dep) bool { return b.key == metadata.Rdepend })))
			pop(&in.within)
		}
		options = append(options, append(behind, &narrowed))
	}
	return options
}

// borrow copies a virtual's dependencies for use in another node's choice.
func borrow(deps []*dep) []*dep {
	copies := make([]*dep, len(deps))
	for i, d := range deps {
		c := *d
		c.borrowed, c.options = true, nil
		for _, option := range d.options {
			c.options = append(c.options, borrow(option))
		}
		copies[i] = &c
	}
	return copies
}
