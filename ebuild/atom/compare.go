package atom

import (
	"cmp"
	"slices"
)

// Compare orders names by category, and then by package.
func (n Name) Compare(m Name) int {
	return cmp.Or(cmp.Compare(n.Category, m.Category), cmp.Compare(n.Package, m.Package))
}

// Compare orders atoms by name, version, blocker, slot, USE dependencies and
// repository. It returns 0 for two spellings of one atom.
func (a Atom) Compare(b Atom) int {
	blockers := []Blocker{NoBlock, StrongBlock, WeakBlock}
	slotOps := []SlotOp{NoSlotOp, SlotEqual, SlotAny}
	return cmp.Or(
		a.Name.Compare(b.Name),
		a.Version.Compare(b.Version),
		cmp.Compare(slices.Index(blockers, a.Blocker), slices.Index(blockers, b.Blocker)),
		cmp.Compare(a.Slot.Name, b.Slot.Name),
		cmp.Compare(a.Slot.Sub, b.Slot.Sub),
		cmp.Compare(slices.Index(slotOps, a.SlotOp), slices.Index(slotOps, b.SlotOp)),
		slices.CompareFunc(a.useSet(), b.useSet(), compareUseDeps),
		cmp.Compare(a.Repo, b.Repo),
	)
}

func (a Atom) useSet() []UseDep {
	return slices.Compact(slices.SortedFunc(slices.Values(a.Use), compareUseDeps))
}

func compareUseDeps(a, b UseDep) int {
	return cmp.Or(cmp.Compare(a.Flag, b.Flag), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Default, b.Default))
}

// Intersects reports whether some package could match both atoms. It ignores
// blockers and conditional USE dependencies.
func (a Atom) Intersects(b Atom) bool {
	agree := func(x, y string) bool { return x == "" || y == "" || x == y }
	return a.Name == b.Name && a.Version.Intersects(b.Version) &&
		agree(a.Slot.Name, b.Slot.Name) && agree(a.Slot.Sub, b.Slot.Sub) && agree(a.Repo, b.Repo) &&
		!slices.ContainsFunc(a.Use, func(d UseDep) bool { return slices.ContainsFunc(b.Use, d.contradicts) })
}

// contradicts is false for f(+) and -f(-), which a package without f meets.
func (d UseDep) contradicts(other UseDep) bool {
	if d.Kind == Disabled {
		d, other = other, d
	}
	return d.Flag == other.Flag && d.Kind == Enabled && other.Kind == Disabled &&
		(d.Default != DefaultOn || other.Default != DefaultOff)
}
