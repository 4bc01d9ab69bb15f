package layers

import (
	"context"
	"debug/elf"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/builder/cache"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
)

// removal is a package of the base that is not in the root.
type removal struct {
	old    *vdb.Package
	prefix string
	// by is the layer that replaces it, or nil if a blocker removes it.
	by *Layer
}

// removals finds the base's packages that share a slot with a layer, and those
// that blocked names.
func (a *Assembler) removals(prefix string, layers []*Layer, blocked []atom.CPV) ([]removal, error) {
	top, err := view{base: a.BaseDir}.dir(prefix)
	if err != nil {
		return nil, err
	}
	installed, err := vdb.Open(filepath.Join(a.BaseDir, top)).Where(func(cpv atom.CPV) bool {
		return slices.Contains(blocked, cpv) || slices.ContainsFunc(layers, func(l *Layer) bool { return l.Package.CPV.Name == cpv.Name })
	})
	var list []removal
	for _, old := range installed {
		i := slices.IndexFunc(layers, func(l *Layer) bool {
			slot, _, _ := strings.Cut(l.Metadata["SLOT"], "/")
			return l.Package.CPV == old.CPV || l.Package.CPV.Name == old.CPV.Name && slot == old.Slot.Name
		})
		if i >= 0 {
			layers[i].Replaces = append(layers[i].Replaces, old.CPV)
			list = append(list, removal{old: old, prefix: prefix, by: layers[i]})
		} else if slices.Contains(blocked, old.CPV) {
			list = append(list, removal{old: old, prefix: prefix})
		}
	}
	return list, err
}

// hiding gets the layer that takes removed packages out of the base. It lies
// directly on the base, so a file that any package brings back still shows.
func (a *Assembler) hiding(ctx context.Context, list []removal) (string, error) {
	name := digest.New().Fields("hiding 1", a.Base.String())
	for _, r := range list {
		name.Fields(r.prefix, r.old.CPV.String(), r.newSonames())
	}
	return a.Lease.Get(ctx, cache.Item{Name: name.Digest(), What: "replaced packages", Fill: func(dir string) error {
		hidden := map[string]bool{}
		for _, r := range list {
			if err := r.mark(hidden, view{base: a.BaseDir, root: r.prefix}); err != nil {
				return err
			}
		}
		return whiteOut(dir, a.BaseDir, hidden)
	}})
}

func (r removal) newSonames() string {
	if r.by == nil {
		return ""
	}
	return r.by.Metadata["PROVIDES"]
}

// mark adds to hidden what unmerging the package would remove.
func (r removal) mark(hidden map[string]bool, v view) error {
	record, err := v.dir(path.Join(r.prefix, vdb.Dir, r.old.CPV.String()))
	if err != nil {
		return err
	}
	hidden[record] = true
	entries, err := r.old.Contents()
	if err != nil {
		return err
	}
	// Children come before their directories.
	slices.SortFunc(entries, func(a, b vdb.Entry) int { return strings.Compare(b.Path, a.Path) })
	for _, e := range entries {
		name, err := v.file(path.Join(r.prefix, e.Path))
		if err != nil {
			return err
		}
		if !r.stays(e, name, v, hidden) {
			hidden[name] = true
		}
	}
	return nil
}

func (r removal) stays(e vdb.Entry, name string, v view, hidden map[string]bool) bool {
	host := filepath.Join(v.base, name)
	info, err := os.Lstat(host)
	switch {
	case err != nil || info.IsDir() != (e.Kind == vdb.Directory) || name == "/":
		return true // gone, or no longer the package's, as /lib on a merged /usr
	case info.IsDir():
		children, err := os.ReadDir(host)
		return err != nil || slices.ContainsFunc(children, func(c os.DirEntry) bool { return !hidden[path.Join(name, c.Name())] })
	case info.Mode().IsRegular() && strings.HasPrefix(e.Path, "/etc/"):
		sum, err := vdb.FileMD5(host)
		return err != nil || sum != e.MD5 // an edited configuration file
	}
	target, err := v.dir(name)
	if err != nil {
		return false
	}
	if info, err := os.Lstat(filepath.Join(v.base, target)); err != nil || !info.Mode().IsRegular() {
		// Other packages' files may be reached through a link at the top.
		return err == nil && info.IsDir() && strings.Count(e.Path, "/") <= 2
	}
	// The rest of the base may need an old library, under its soname, but nothing
	// new may link to it.
	soname := sonameOf(filepath.Join(v.base, target))
	return soname != "" && !slices.Contains(strings.Fields(r.newSonames()), soname) && (target == name || path.Base(name) == soname)
}

func sonameOf(host string) string {
	if !strings.Contains(filepath.Base(host), ".so") {
		return ""
	}
	file, err := elf.Open(host)
	if err != nil {
		return ""
	}
	defer file.Close()
	names, _ := file.DynString(elf.DT_SONAME)
	return strings.Join(names, "")
}

func whiteOut(dir, base string, hidden map[string]bool) error {
	t, err := newTree(dir, base)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(hidden)) {
		if covered(name, hidden) {
			continue
		}
		if err := t.mkdir(path.Dir(name), ""); err != nil {
			return err
		}
		// To overlayfs, a character device 0:0 means that the name is deleted.
		if err := syscall.Mknod(filepath.Join(dir, name), syscall.S_IFCHR, 0); err != nil {
			return &os.PathError{Op: "hide", Path: name, Err: err}
		}
	}
	return nil
}

func covered(name string, hidden map[string]bool) bool {
	return name != "/" && (hidden[path.Dir(name)] || covered(path.Dir(name), hidden))
}
