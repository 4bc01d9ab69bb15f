package binhost

import (
	"maps"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/digest"
)

// ChangeKind says how a package differs between two generations.
type ChangeKind string

// The kinds of change.
const (
	Added      ChangeKind = "added"
	Removed    ChangeKind = "removed"
	Upgraded   ChangeKind = "upgraded"   // within its slot
	Downgraded ChangeKind = "downgraded" // within its slot
	Moved      ChangeKind = "moved"      // one build under another name
	Rebuilt    ChangeKind = "rebuilt"    // another build of one version
	Restamped  ChangeKind = "restamped"  // one build with other metadata
	Repacked   ChangeKind = "repacked"   // one build with another key or format
)

// Change is one package that differs between two generations.
type Change struct {
	Kind    ChangeKind `json:"change"`
	From    atom.CPV   `json:"from,omitzero"`
	To      atom.CPV   `json:"to,omitzero"`
	Variant string     `json:"variant,omitempty"`
	// Fields names the metadata that differs in the index, for one version.
	Fields []index.Field `json:"fields,omitempty"`
}

// Diff lists what it takes to get from one generation to another, by package.
// They may be of different targets.
func Diff(from, to *Generation) []Change {
	d := pairing{before: pointers(from.Entries), after: pointers(to.Entries), partner: map[*Entry]*Entry{}}
	type sameBuild struct {
		build   digest.Digest
		variant string
	}
	type sameSlot struct {
		name          atom.Name
		slot, variant string
	}
	pair(&d, (*Entry).place)
	pair(&d, func(e *Entry) sameBuild { return sameBuild{e.build(), e.Variant} })
	pair(&d, func(e *Entry) sameSlot { return sameSlot{e.CPV.Name, e.Slot().Name, e.Variant} })

	var changes []Change
	for _, e := range d.after {
		if c := compare(d.partner[e], e, from.Format != to.Format || from.Signer != to.Signer); c.Kind != "" {
			changes = append(changes, c)
		}
	}
	for _, e := range d.before {
		if d.partner[e] == nil {
			changes = append(changes, Change{Kind: Removed, From: e.CPV, Variant: e.Variant})
		}
	}
	return changes
}

type pairing struct {
	before, after []*Entry
	partner       map[*Entry]*Entry
}

func pointers(entries []Entry) (list []*Entry) {
	for _, e := range entries {
		list = append(list, &e)
	}
	return list
}

// pair joins entries that have no partner yet and the same key.
func pair[K comparable](d *pairing, key func(*Entry) K) {
	single := map[K]*Entry{}
	for _, e := range d.before {
		if d.partner[e] == nil {
			single[key(e)] = e
		}
	}
	for _, e := range d.after {
		if old := single[key(e)]; old != nil && d.partner[e] == nil && d.partner[old] == nil {
			d.partner[e], d.partner[old] = old, e
		}
	}
}

func compare(old, e *Entry, repacked bool) Change {
	c := Change{Kind: Added, To: e.CPV, Variant: e.Variant}
	if old == nil {
		return c
	}
	c.From = old.CPV
	order := e.CPV.Version.Compare(old.CPV.Version)
	if order == 0 {
		c.Fields = differingFields(old.Listed, e.Listed)
	}
	switch {
	case old.CPV.Name != e.CPV.Name:
		c.Kind = Moved
	case order > 0:
		c.Kind = Upgraded
	case order < 0:
		c.Kind = Downgraded
	case old.build() != e.build():
		c.Kind = Rebuilt
	case old.Stamps != e.Stamps:
		c.Kind = Restamped
	case repacked:
		c.Kind = Repacked
	default:
		return Change{}
	}
	return c
}

// differingFields leaves out the fields that describe the file.
func differingFields(a, b index.Entry) []index.Field {
	all := maps.Clone(a)
	maps.Copy(all, b)
	ofFile := []index.Field{index.BuildID, index.BuildTime, index.CPV, index.MD5, index.Modified, index.Path, index.SHA1, index.Size}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(f index.Field) bool { return a[f] == b[f] || slices.Contains(ofFile, f) })
}

// Subject names the package for a person, with both its CPVs if they differ.
func (c Change) Subject() string {
	switch from, to := c.From.String(), c.To.String(); {
	case c.Kind == Removed:
		return label(c.From, c.Variant)
	case c.Kind == Added || from == to:
		return label(c.To, c.Variant)
	default:
		return from + " -> " + label(c.To, c.Variant)
	}
}
