package config

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
)

// Bashrcs lists the files that are sourced before an ebuild's phases, in order.
func (c *Config) Bashrcs(e *Ebuild) []string {
	var files []string
	for _, n := range c.nodes {
		files = append(files, n.Bashrcs(e.subject())...)
	}
	files = append(files, c.userPath("bashrc"))
	if dir := c.userPath("env", e.CPV.Category); conffile.IsDir(dir) {
		// Where P and PF are the same, Portage sources that file twice.
		for _, name := range []string{e.CPV.Package, e.CPV.Package + ":" + e.Slot.Name, e.withoutRevision(), e.CPV.PF()} {
			files = append(files, filepath.Join(dir, name))
		}
	}
	return slices.DeleteFunc(files, func(path string) bool { return !conffile.IsFile(path) })
}

// withoutRevision is the variable P.
func (e *Ebuild) withoutRevision() string {
	return e.CPV.Package + "-" + e.CPV.Version.WithoutRevision().String()
}

// UserPatches lists the files that eapply_user applies, in the order of their
// names. A file in a more specific folder replaces one of the same name, and
// an empty one cancels it.
func (c *Config) UserPatches(e *Ebuild) ([]string, error) {
	dir := c.userPath("patches", e.CPV.Category)
	if _, err := os.Stat(dir); os.IsNotExist(err) {
		return nil, nil
	}
	byName := map[string]string{}
	revised := e.withoutRevision() + "-r" + cmp.Or(e.CPV.Version.Revision(), "0")
	for _, name := range []string{e.CPV.Package, e.withoutRevision(), revised} {
		for _, slot := range []string{"", ":" + e.Slot.Name} {
			if err := addPatches(byName, filepath.Join(dir, name+slot)); err != nil {
				return nil, err
			}
		}
	}
	var patches []string
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		patches = append(patches, byName[name])
	}
	return patches, nil
}

func addPatches(byName map[string]string, dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !os.IsNotExist(err) {
		return err
	}
	for _, entry := range entries {
		name, path := entry.Name(), filepath.Join(dir, entry.Name())
		if name[0] == '.' || !hasSuffix(name, ".patch", ".diff") {
			continue
		}
		if info, err := os.Stat(path); err == nil && info.Size() > 0 {
			byName[name] = path
		} else {
			delete(byName, name)
		}
	}
	return nil
}
