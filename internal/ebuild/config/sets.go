package config

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/profile"
	"github.com/rookery-farm/rookery/internal/suggest"
	"github.com/rookery-farm/rookery/internal/textfile"
)

const worldFile = "var/lib/portage/world"

// Set lists the atoms of a set, given without its @. Sets may hold each other.
func (c *Config) Set(name string) ([]atom.Atom, error) {
	w := &setWalker{Config: c, seen: map[string]bool{}}
	if err := w.add(name); err != nil {
		return nil, err
	}
	return w.atoms, nil
}

// setNames lists the sets that Set knows.
func (c *Config) setNames() []string {
	names := []string{"profile", "selected", "selected-packages", "selected-sets", "system", "world"}
	for _, dir := range c.setDirs() {
		files, _ := conffile.Files(dir) // a folder that cannot be read offers no names
		for _, file := range files {
			names = append(names, strings.TrimPrefix(file, dir+"/"))
		}
	}
	return names
}

// setDirs lists the folders that hold sets: the user's, then the repositories'.
func (c *Config) setDirs() (dirs []string) {
	if c.root != "" {
		dirs = append(dirs, c.userPath("sets"))
	}
	for _, r := range slices.Backward(c.repos) {
		dirs = append(dirs, filepath.Join(r.Dir(), "sets"))
	}
	return dirs
}

type setWalker struct {
	*Config

	seen  map[string]bool
	atoms []atom.Atom
}

func (w *setWalker) add(names ...string) error {
	for _, name := range names {
		if w.seen[name] {
			continue
		}
		w.seen[name] = true
		if err := w.addNew(name); err != nil {
			return err
		}
	}
	return nil
}

func (w *setWalker) addNew(name string) error {
	switch name {
	case "world":
		return w.add("profile", "selected", "system")
	case "selected":
		return w.add("selected-packages", "selected-sets")
	case "selected-packages":
		path := w.rootPath(worldFile)
		if !conffile.IsFile(path) {
			w.warn.At(textfile.Pos{File: cmp.Or(path, worldFile)}, "the configuration root has no world file, so no package is selected")
		}
		return w.addFile(path)
	case "selected-sets":
		return w.addFile(w.rootPath(worldFile + "_sets"))
	case "system", "profile":
		w.addPackages(name == "system")
		return nil
	}
	for _, dir := range w.setDirs() {
		if path := filepath.Join(dir, name); filepath.IsLocal(name) && conffile.IsFile(path) {
			return w.addFile(path)
		}
	}
	if near := suggest.Nearest(name, w.setNames()); near != "" {
		return fmt.Errorf("there is no set @%s%s", name, suggest.Ask("@"+near))
	}
	return fmt.Errorf("there is no set @%s; the sets are @%s", name, strings.Join(w.setNames(), ", @"))
}

// addPackages adds the lines of the profile's packages files that have a star, or those that have none.
func (w *setWalker) addPackages(starred bool) {
	var lists []profile.List
	for _, n := range w.nodes {
		if starred || n.HasProfileSet {
			lists = append(lists, n.Packages)
		}
	}
	for _, entry := range profile.Stack(lists...) {
		if entry.Starred() == starred {
			w.atoms = append(w.atoms, entry.Atom())
		}
	}
}

func (w *setWalker) addFile(path string) error {
	lines, err := conffile.Lines(path)
	if err != nil {
		return err
	}
	for _, line := range lines {
		if len(line.Words) > 1 {
			w.warn.At(line.Pos, "only the first word is read: write one atom to a line")
		}
		if name, isSet := strings.CutPrefix(line.Words[0], "@"); isSet {
			if err := w.add(name); err != nil {
				return line.Pos.Wrap(err)
			}
		} else if a, err := atom.ParseUser(line.Words[0]); err != nil {
			w.warn.At(line.Pos, "ignored: "+err.Error())
		} else {
			w.atoms = append(w.atoms, a)
		}
	}
	return nil
}
