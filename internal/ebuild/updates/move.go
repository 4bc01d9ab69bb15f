// Package updates reads a repository's package and slot moves (PMS 4.4.4), and
// applies them to packages and dependencies.
package updates

import (
	"errors"
	"fmt"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// Move is one line of profiles/updates. Its text is that line.
type Move struct {
	// From selects the packages. In a move of a package it is only a name.
	From atom.Atom
	// To is the new name; in a slot move it is the old one.
	To atom.Name
	// FromSlot and ToSlot are set in a slot move.
	FromSlot, ToSlot string
}

func (m Move) String() string {
	if m.FromSlot == "" {
		return fmt.Sprintf("move %s %s", m.From, m.To)
	}
	return fmt.Sprintf("slotmove %s %s %s", m.From, m.FromSlot, m.ToSlot)
}

// MarshalText writes the move as String does.
func (m Move) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads a line of profiles/updates.
func (m *Move) UnmarshalText(text []byte) (err error) {
	*m, err = parse(strings.Fields(string(text)), atom.ParseUser)
	return err
}

func parse(words []string, parseAtom func(string) (atom.Atom, error)) (Move, error) {
	switch {
	case len(words) == 3 && words[0] == "move":
		from, fromErr := atom.ParseName(words[1])
		to, toErr := atom.ParseName(words[2])
		return Move{From: atom.Atom{Name: from}, To: to}, errors.Join(fromErr, toErr)
	case len(words) == 4 && words[0] == "slotmove":
		from, err := parseAtom(words[1])
		if err == nil && (from.Blocker != atom.NoBlock || len(from.Use) > 0) {
			err = fmt.Errorf("%s cannot select the packages of a slot move", from)
		}
		return Move{From: from, To: from.Name, FromSlot: words[2], ToSlot: words[3]}, errors.Join(err, checkSlot(words[2]), checkSlot(words[3]))
	default:
		return Move{}, fmt.Errorf("%.80q is neither `move OLD NEW` nor `slotmove ATOM OLD NEW`", strings.Join(words, " "))
	}
}

func checkSlot(name string) error {
	slot, err := atom.ParseSlot(name)
	if err == nil && slot.Sub != "" {
		err = fmt.Errorf("a slot move cannot name the sub-slot in %s", name)
	}
	return err
}
