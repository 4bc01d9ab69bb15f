package binhost

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/updates"
	"github.com/rookery-farm/rookery/internal/parallel"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// candidate is an entry that the next generation may have. Until it has a file,
// only the metadata in Listed counts.
type candidate struct {
	Entry
	// fresh says that the run has the package; otherwise it is from an earlier generation.
	fresh bool
	// unsaved holds the stamps, if the store does not have them yet.
	unsaved artifacts.Metadata
	// damage is why no file can be made of it.
	damage error
}

func carried(entries []Entry) []*candidate {
	candidates := make([]*candidate, len(entries))
	for i, e := range entries {
		candidates[i] = &candidate{Entry: e}
	}
	return candidates
}

// sum covers all that the run says of the package's file.
func (p *Package) sum() digest.Digest {
	sum := digest.New().Fields(p.CPV.String(), p.Variant, p.Image.String(), p.Metadata.String())
	for _, name := range slices.Sorted(maps.Keys(p.Stamps)) {
		sum.Fields(name, string(p.Stamps[name]))
	}
	return sum.Digest()
}

// candidatesOf gives the packages of a run, and then those of the current
// generation. It reads only the metadata that is new to the binhost.
func (b Binhost) candidatesOf(ctx context.Context, run *Run, current *Generation) ([]*candidate, error) {
	moves := run.liveMoves()
	old, err := b.moved(ctx, current.Entries, updates.NewTable(without(moves, current.Moves)))
	if err != nil {
		return nil, err
	}
	byGiven, treesOf := make(map[digest.Digest]*candidate, len(old)), make(map[digest.Digest]map[string]string, len(old))
	for _, c := range old {
		byGiven[c.Given], treesOf[c.build()] = c, c.Trees
	}
	table, fresh := updates.NewTable(moves), make([]*candidate, len(run.Packages))
	err = parallel.Each(ctx, storeCalls, len(fresh), func(ctx context.Context, i int) error {
		p := &run.Packages[i]
		blobs := protocol.Package{CPV: p.CPV, Image: p.Image, ImageSize: p.ImageSize, Metadata: p.Metadata, Content: p.Content}
		c := &candidate{Entry: Entry{Package: blobs, Variant: p.Variant, Given: p.sum()}}
		if same := byGiven[c.Given]; same != nil && same.CPV.Name == p.CPV.Name {
			*c = *same
		} else if err := b.describe(ctx, c, p.Stamps, table); err != nil {
			return fmt.Errorf("publishing %s: %w", c.Label(), err)
		}
		c.fresh, c.Use, c.Trees = true, p.Use, run.Terms.Trees
		if trees, known := treesOf[c.build()]; known {
			c.Trees = trees
		}
		c.Needs, fresh[i] = metBy(runtimeDepends(c.Listed), byName(p.Runtime)).String(), c
		return nil
	})
	return append(fresh, old...), err
}

// describe fills in a package that is new to the binhost.
func (b Binhost) describe(ctx context.Context, c *candidate, stamps artifacts.Metadata, moves updates.Table) error {
	record, err := b.stamped(ctx, &c.Entry, stamps)
	if err != nil {
		return err
	}
	c.Listed = index.NewEntry(record, index.File{})
	return c.restamp(stamps, movedDepends(c.Listed, moves, c.CPV, c.Slot()))
}

// restamp lays changed values over the stamps and the listing.
func (c *candidate) restamp(stamps artifacts.Metadata, changes index.Entry) error {
	c.unsaved, c.Listed = artifacts.Metadata{}, maps.Clone(c.Listed)
	maps.Copy(c.unsaved, stamps)
	maps.Copy(c.Listed, changes)
	for field, value := range changes {
		c.unsaved.Set(string(field), value)
	}
	packed, err := artifacts.Pack(c.unsaved)
	c.Stamps = digest.Of(packed)
	return err
}

// moved applies moves to the entries of a generation. An entry that moves onto
// another gives way to it.
func (b Binhost) moved(ctx context.Context, entries []Entry, moves updates.Table) ([]*candidate, error) {
	candidates := carried(entries)
	err := parallel.Each(ctx, storeCalls, len(candidates), func(ctx context.Context, i int) error {
		return candidates[i].unlessDamaged(b.move(ctx, candidates[i], moves))
	})
	owners := make(map[place]*candidate, len(candidates))
	for i, c := range candidates {
		if owners[c.place()] == nil || c.CPV.Name == entries[i].CPV.Name {
			owners[c.place()] = c
		}
	}
	return slices.DeleteFunc(candidates, func(c *candidate) bool { return owners[c.place()] != c }), err
}

func (b Binhost) move(ctx context.Context, c *candidate, moves updates.Table) error {
	cpv, slot := moves.Package(c.CPV, c.Slot())
	changes := movedDepends(c.Listed, moves, cpv, slot)
	if slot != c.Slot() {
		changes[index.Slot] = slot.String()
	}
	if c.CPV, c.Needs = cpv, moves.Depend(c.Needs, cpv, slot); len(changes) == 0 {
		return nil
	}
	stamps, err := artifacts.GetDocument[artifacts.Metadata](ctx, b.Store, c.Stamps)
	if err != nil {
		return err
	}
	return c.restamp(stamps, changes)
}

// movedDepends has the dependency strings that the moves change.
func movedDepends(listed index.Entry, moves updates.Table, owner atom.CPV, slot atom.Slot) index.Entry {
	changes := index.Entry{}
	for _, field := range []index.Field{"BDEPEND", "DEPEND", "IDEPEND", "PDEPEND", "RDEPEND"} {
		if moved := moves.Depend(listed[field], owner, slot); moved != listed[field] {
			changes[field] = moved
		}
	}
	return changes
}

// liveMoves leaves out each move away from a name or a slot that the run still
// uses, as an overlay may.
func (r *Run) liveMoves() []updates.Move {
	planned := byName(r.Planned)
	return slices.DeleteFunc(slices.Clone(r.Terms.Moves), func(m updates.Move) bool {
		return slices.ContainsFunc(planned[m.From.Name], func(o Offer) bool {
			return m.FromSlot == "" || o.slotName() == m.FromSlot && o.meets(m.From)
		})
	})
}

func without(moves, applied []updates.Move) []updates.Move {
	seen := map[string]bool{}
	for _, m := range applied {
		seen[m.String()] = true
	}
	return slices.DeleteFunc(slices.Clone(moves), func(m updates.Move) bool { return seen[m.String()] })
}
