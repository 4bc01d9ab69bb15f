package updates

import (
	"iter"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/version"
)

// Table applies a list of moves, each once and in order. A look-up costs the
// same however long the list is.
type Table struct {
	moves  []Move
	byName map[atom.Name][]int
}

// NewTable indexes moves.
func NewTable(moves []Move) Table {
	t := Table{moves: moves, byName: map[atom.Name][]int{}}
	for i, m := range moves {
		t.byName[m.From.Name] = append(t.byName[m.From.Name], i)
	}
	return t
}

// following yields the moves that a package of this name goes through.
func (t Table) following(name atom.Name) iter.Seq[Move] {
	return func(yield func(Move) bool) {
		for last, ahead := -1, t.byName[name]; len(ahead) > 0; {
			i := ahead[0]
			if ahead = ahead[1:]; i <= last {
				continue
			}
			if !yield(t.moves[i]) {
				return
			}
			last, ahead = i, t.byName[t.moves[i].To]
		}
	}
}

// Name is what a package is called after the moves.
func (t Table) Name(name atom.Name) atom.Name {
	for m := range t.following(name) {
		name = m.To
	}
	return name
}

// Package is a package's name and slot after the moves.
func (t Table) Package(cpv atom.CPV, slot atom.Slot) (atom.CPV, atom.Slot) {
	for m := range t.following(cpv.Name) {
		if m.FromSlot != "" && m.From.Matches(cpv, slot, "") {
			slot = m.moveSlot(slot)
		}
		cpv.Name = m.To
	}
	return cpv, slot
}

// moveSlot takes along a sub-slot that only repeats the slot.
func (m Move) moveSlot(slot atom.Slot) atom.Slot {
	if slot.Name != m.FromSlot {
		return slot
	}
	if slot.Name = m.ToSlot; slot.Sub == m.FromSlot {
		slot.Sub = m.ToSlot
	}
	return slot
}

// Atom is a dependency after the moves. As in Portage, a slot move of only some
// versions changes no atom, which may mean the others.
func (t Table) Atom(a atom.Atom) atom.Atom {
	for m := range t.following(a.Name) {
		if m.FromSlot != "" && m.From.Version == (version.Constraint{}) {
			a.Slot = m.moveSlot(a.Slot)
		}
		a.Name = m.To
	}
	return a
}

// Depend is a dependency string after the moves. Its owner is named as after
// them too, and keeps a blocker that would turn against itself. A string that
// no move touches comes back as it is.
func (t Table) Depend(text string, owner atom.CPV, slot atom.Slot) string {
	words, changed := strings.Fields(text), false
	for i, word := range words {
		a, err := atom.ParseUser(word)
		if err != nil || t.byName[a.Name] == nil {
			continue
		}
		moved := t.Atom(a)
		if moved.Compare(a) != 0 && (moved.Blocker == atom.NoBlock || !moved.Matches(owner, slot, "")) {
			words[i], changed = moved.String(), true
		}
	}
	if !changed {
		return text
	}
	return strings.Join(words, " ")
}
