// Package vdb reads and writes /var/db/pkg, the record of what a root has installed.
package vdb

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// Dir is where the database is, below a root.
const Dir = "var/db/pkg"

// Package is one installed package.
type Package struct {
	CPV  atom.CPV
	Slot atom.Slot
	Repo string
	Use  atom.Flags
	// IUSE is the effective IUSE, as far as the record tells it.
	IUSE atom.Flags

	db *DB
}

// Matches reports whether an evaluated atom selects the package, USE
// dependencies included.
func (p *Package) Matches(a atom.Atom) bool {
	return a.Matches(p.CPV, p.Slot, p.Repo) && a.MatchesUse(p.Use, func(f atom.Flag) bool { return p.IUSE[f] || p.Use[f] })
}

// Value reads one file of the package's record, such as RDEPEND. A file that
// is not there is empty.
func (p *Package) Value(name string) (string, error) {
	data, err := fs.ReadFile(p.db.fsys, path.Join(p.CPV.String(), name))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", p.db.name, err)
	}
	return strings.TrimSpace(string(data)), nil
}

// DB is one root's database. It reads on demand and is safe for concurrent use.
type DB struct {
	name string
	fsys fs.FS
}

// Open returns the database of the root directory. A root without one has
// nothing installed.
func Open(root string) *DB {
	dir := path.Join(root, Dir)
	return &DB{name: dir, fsys: os.DirFS(dir)}
}

// Named lists the installed versions of one package.
func (db *DB) Named(name atom.Name) ([]*Package, error) {
	return db.category(name.Category, func(cpv atom.CPV) bool { return cpv.Name == name })
}

// All lists every installed package.
func (db *DB) All() ([]*Package, error) { return db.Where(func(atom.CPV) bool { return true }) }

// Where lists the installed packages that wanted accepts, and reads no others.
func (db *DB) Where(wanted func(atom.CPV) bool) ([]*Package, error) {
	categories, err := db.list(".")
	if err != nil {
		return nil, err
	}
	var all []*Package
	for _, category := range categories {
		packages, err := db.category(category, wanted)
		if err != nil {
			return nil, err
		}
		all = append(all, packages...)
	}
	return all, nil
}

// Best is the highest installed version that an evaluated atom selects, or nil.
func (db *DB) Best(a atom.Atom) (*Package, error) {
	packages, err := db.Named(a.Name)
	var best *Package
	for _, p := range packages {
		if p.Matches(a) && (best == nil || p.CPV.Version.Compare(best.CPV.Version) > 0) {
			best = p
		}
	}
	return best, err
}

func (db *DB) list(dir string) ([]string, error) {
	entries, err := fs.ReadDir(db.fsys, dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", db.name, err)
	}
	var names []string
	for _, entry := range entries {
		if entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names, nil
}

func (db *DB) category(category string, wanted func(atom.CPV) bool) ([]*Package, error) {
	names, err := db.list(category)
	if err != nil {
		return nil, err
	}
	var packages []*Package
	for _, name := range names {
		// What does not parse is a lock or an unfinished merge (-MERGING-name).
		if cpv, err := atom.ParseCPV(category + "/" + name); err == nil && wanted(cpv) {
			p, err := db.read(cpv)
			if err != nil {
				return nil, err
			}
			packages = append(packages, p)
		}
	}
	return packages, nil
}

func (db *DB) read(cpv atom.CPV) (*Package, error) {
	p := &Package{CPV: cpv, Slot: atom.Slot{Name: "0"}, IUSE: atom.Flags{}, db: db}
	values := map[string]string{}
	for _, name := range []string{"SLOT", "repository", "USE", "IUSE", "IUSE_EFFECTIVE"} {
		value, err := p.Value(name)
		if err != nil {
			return nil, err
		}
		values[name] = value
	}
	if values["SLOT"] != "" {
		var err error
		if p.Slot, err = atom.ParseSlot(values["SLOT"]); err != nil {
			return nil, fmt.Errorf("%s/%s/SLOT: %w", db.name, cpv, err)
		}
	}
	p.Repo, p.Use = values["repository"], atom.FlagsOf(values["USE"])
	for flag := range strings.FieldsSeq(values["IUSE"] + " " + values["IUSE_EFFECTIVE"]) {
		p.IUSE[atom.Flag(strings.TrimLeft(flag, "+-"))] = true
	}
	return p, nil
}
