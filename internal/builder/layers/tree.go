package layers

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"

	securejoin "github.com/cyphar/filepath-securejoin"
)

// view finds where a path really is in a base. Paths here are absolute within
// the root, such as /usr/bin.
type view struct {
	base string
	// root is the directory of the base at which the absolute links below it start.
	root string
	// links holds the symbolic links that lie over the base, by path.
	links map[string]string
}

type linkInfo struct{ fs.FileInfo }

func (linkInfo) Mode() fs.FileMode { return fs.ModeSymlink }

func (v view) inside(host string) string { return path.Clean("/" + strings.TrimPrefix(host, v.base)) }

// Lstat and Readlink make a view a securejoin.VFS.
func (v view) Lstat(host string) (fs.FileInfo, error) {
	if _, ok := v.links[v.inside(host)]; ok {
		return linkInfo{}, nil
	}
	return os.Lstat(host)
}

func (v view) Readlink(host string) (string, error) {
	target, ok := v.links[v.inside(host)]
	var err error
	if !ok {
		target, err = os.Readlink(host)
	}
	if below(v.root, path.Dir(v.inside(host))) {
		target = within(v.root, target)
	}
	return target, err
}

// dir follows the links to a directory, as a merge would. A layer that had a
// real /lib would hide the base's link to /usr/lib, and with it the C library.
func (v view) dir(name string) (string, error) {
	host, err := securejoin.SecureJoinVFS(v.base, name, v)
	return v.inside(host), err
}

// file follows the links in all but the last element.
func (v view) file(name string) (string, error) {
	dir, err := v.dir(path.Dir(name))
	return path.Join(dir, path.Base(name)), err
}

// tree is a layer being made. Every directory is made before any link is put
// in it, so that no write can pass through a link and leave the layer.
type tree struct {
	dir  string
	base string
	dirs map[string]bool
}

func newTree(dir, base string) (*tree, error) {
	return &tree{dir: dir, base: base, dirs: map[string]bool{"/": true}}, os.MkdirAll(dir, 0o755)
}

// mkdir makes a directory and its parents. The topmost layer decides a
// directory's mode and owner, so one that the base has copies the base's, and
// any other copies those of model, if there is one.
func (t *tree) mkdir(name, model string) error {
	if t.dirs[name] {
		return nil
	}
	if err := t.mkdir(path.Dir(name), ""); err != nil {
		return err
	}
	t.dirs[name] = true
	host := filepath.Join(t.dir, name)
	if err := os.Mkdir(host, 0o755); err != nil {
		return err
	}
	for _, candidate := range []string{filepath.Join(t.base, name), model} {
		var st syscall.Stat_t
		if syscall.Lstat(candidate, &st) == nil && st.Mode&syscall.S_IFMT == syscall.S_IFDIR {
			return errors.Join(os.Lchown(host, int(st.Uid), int(st.Gid)), syscall.Chmod(host, st.Mode&0o7777))
		}
	}
	return nil
}

// item is one thing in a directory that is to join a tree.
type item struct {
	name string // its path in that directory
	dest string // its path in the tree
	host string
	kind fs.FileMode
}

// scan lists a directory's contents, parents first.
func scan(dir string) (items []item, err error) {
	err = filepath.WalkDir(dir, func(host string, entry fs.DirEntry, err error) error {
		if err == nil && host != dir {
			name := host[len(dir):]
			items = append(items, item{name: name, dest: name, host: host, kind: entry.Type()})
		}
		return err
	})
	return items, err
}

func (t *tree) addDirs(items []item) error {
	for _, it := range items {
		if it.kind.IsDir() {
			if err := t.mkdir(it.dest, it.host); err != nil {
				return err
			}
		}
	}
	return nil
}

// addFiles hard-links all that is not a directory. Where two items meet, as
// /bin/x and its link /usr/bin/x do on a merged /usr, the symbolic link yields.
func (t *tree) addFiles(items []item) error {
	for _, symlinks := range []bool{false, true} {
		for _, it := range items {
			if it.kind.IsDir() || (it.kind == fs.ModeSymlink) != symlinks {
				continue
			}
			if err := os.Link(it.host, filepath.Join(t.dir, it.dest)); err != nil && !errors.Is(err, fs.ErrExist) {
				return err
			}
		}
	}
	return nil
}
