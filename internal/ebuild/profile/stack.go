package profile

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

// Limits of a profile. Gentoo's are about 8 deep, with about 20 nodes.
const (
	maxDepth = 64
	maxNodes = 1000
)

// Load reads the profile in dir with its parents, and then the user's own in
// userDir if that exists. A node comes after its parents, and again each time
// that it is inherited (PMS 5.2.1).
func (l Locator) Load(dir, userDir string, warn conffile.Warn) ([]*Node, error) {
	w := &walker{Locator: l}
	if err := w.walk(dir, nil); err != nil {
		return nil, err
	}
	nodes, read := make([]*Node, len(w.dirs)), map[string]*Node{}
	for i, dir := range w.dirs {
		if read[dir] == nil {
			var err error
			if read[dir], err = l.read(dir, warn); err != nil {
				return nil, err
			}
		}
		nodes[i] = read[dir]
	}
	if err := warnDeprecated(dir, warn); err != nil || !conffile.IsDir(userDir) {
		return nodes, err
	}
	user, err := readOutside(userDir, nil, warn, repo.ProfileBashrcs, repo.ProfileSet)
	return append(nodes, user), err
}

func (l Locator) read(dir string, warn conffile.Warn) (*Node, error) {
	holder := l.Repos.Holding(dir)
	if holder == nil {
		return readOutside(dir, eapi.All()[0], warn)
	}
	e, err := repo.ReadEAPI(dir, holder.Layout().ProfileEAPI)
	if err != nil {
		return nil, err
	}
	return readNode(dir, e, holder.Layout(), warn)
}

// readOutside reads a folder that is in no repository.
func readOutside(dir string, fallback *eapi.EAPI, warn conffile.Warn, formats ...repo.Format) (*Node, error) {
	e, err := repo.ReadEAPI(dir, fallback)
	if err != nil {
		return nil, err
	}
	return readNode(dir, e, repo.Layout{Formats: append(formats, repo.Portage2)}, warn)
}

func warnDeprecated(dir string, warn conffile.Warn) error {
	lines, err := conffile.Lines(filepath.Join(dir, "deprecated"))
	if len(lines) > 0 {
		warn.At(lines[0].Pos, "the profile is deprecated; its successor is "+lines[0].Words[0])
	}
	return err
}

// walker lists a profile's folders, parents first.
type walker struct {
	Locator

	dirs []string
}

func (w *walker) walk(dir string, heirs []string) error {
	path := filepath.Join(dir, "parent")
	lines, err := conffile.Lines(path)
	if err != nil {
		return err
	}
	if len(lines) == 0 && conffile.IsFile(path) {
		return fmt.Errorf("%s: the file names no profile", path)
	}
	heirs = append(heirs, dir)
	for _, line := range lines {
		parent, err := w.parent(dir, strings.Join(line.Words, " "))
		if err != nil {
			return line.Pos.Wrap(err)
		}
		switch i := slices.Index(heirs, parent); {
		case i >= 0:
			return fmt.Errorf("%s: a profile is its own ancestor: %s -> %s", line.Pos, strings.Join(heirs[i:], " -> "), parent)
		case len(heirs) >= maxDepth:
			return fmt.Errorf("%s: profiles are nested deeper than the limit of %d", line.Pos, maxDepth)
		case len(w.dirs)+len(heirs) >= maxNodes:
			return fmt.Errorf("%s: the profile inherits more than the limit of %d folders", line.Pos, maxNodes)
		}
		if err := w.walk(parent, heirs); err != nil {
			return err
		}
	}
	w.dirs = append(w.dirs, dir)
	return nil
}
