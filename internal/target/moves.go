package target

import (
	"fmt"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/updates"
)

// Moves lists the package and slot moves of every repository, in order.
func (s *System) Moves() ([]updates.Move, error) { return s.moves() }

func (s *System) readMoves() ([]updates.Move, error) {
	var all []updates.Move
	for _, r := range s.config.Repos() {
		moves, err := updates.Read(r.Dir(), s.tell)
		if err != nil {
			return nil, err
		}
		all = append(all, moves...)
	}
	return all, nil
}

func (s *System) tell(warning string) {
	if s.warn != nil {
		s.warn(warning)
	}
}

// followMove gives an atom the new name of a package that has moved away.
// Portage would rewrite the world file; we change no file of the user's.
func (s *System) followMove(a atom.Atom) (atom.Atom, error) {
	if found, err := s.hasEbuild(a.Name); found {
		return a, err
	}
	moves, err := s.Moves()
	moved := updates.NewTable(moves).Atom(a)
	if moved.Name != a.Name {
		s.tell(fmt.Sprintf("%s has moved to %s; use the new name in your package lists and in etc/portage", a.Name, moved.Name))
	}
	return moved, err
}
