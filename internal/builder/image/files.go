package image

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	securejoin "github.com/cyphar/filepath-securejoin"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
)

// file is an entry of the image, of any type, as it was when it was listed.
type file struct {
	fs.FileInfo
	name string // as installed, such as /usr/bin/ls
	path string // under D
}

func (f file) stat() *syscall.Stat_t { return f.Sys().(*syscall.Stat_t) }

func (f file) isLink() bool { return f.Mode()&fs.ModeSymlink != 0 }

// each visits the entries of one type, such as fs.ModeSymlink or regular, or
// those of anyType. A directory comes before its entries. It follows no link.
func (f *finisher) each(kind fs.FileMode, visit func(file) error) error {
	return filepath.WalkDir(f.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err = cmp.Or(err, f.ctx.Err()); err != nil || path == f.Dir || kind != anyType && entry.Type() != kind {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		return visit(file{info, strings.TrimPrefix(path, f.Dir), path})
	})
}

const (
	regular fs.FileMode = 0
	anyType             = fs.ModeType
)

// list returns what each would visit.
func (f *finisher) list(kind fs.FileMode) ([]file, error) {
	var files []file
	err := f.each(kind, func(entry file) error {
		files = append(files, entry)
		return nil
	})
	return files, err
}

// locate gives the path of a name, with links resolved as they will be once the
// image is installed. A loop of links leads nowhere: to the empty path.
func (f *finisher) locate(name string) string {
	path, _ := securejoin.SecureJoin(f.Dir, name)
	return path
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func removeIfThere(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// selection tells whether a name is in or under one of include, and none of
// exclude (PMS 12.3.11).
func (f *finisher) selection(include, exclude []string) func(name string) bool {
	included, excluded := f.nameSet(include), f.nameSet(exclude)
	return func(name string) bool { return covers(included, name) && !covers(excluded, name) }
}

func (f *finisher) nameSet(names []string) map[string]bool {
	set := map[string]bool{}
	for _, name := range names {
		dir, base := path.Split(name)
		if parent := f.locate(dir); parent != "" {
			set[path.Join("/", strings.TrimPrefix(parent, f.Dir), base)] = true
		}
	}
	return set
}

func covers(set map[string]bool, name string) bool {
	for ; name != "/"; name = path.Dir(name) {
		if set[name] {
			return true
		}
	}
	return set["/"]
}

// replace puts what fill writes at a temporary path in the place of names, which
// are hard links to one file. The owner, mode, attributes and time stay, and
// other links to the file keep the old bytes.
func replace(fill func(temp string) error, names ...file) error {
	old := names[0]
	dir, err := os.MkdirTemp(filepath.Dir(old.path), ".finish")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	temp := filepath.Join(dir, old.Name())
	if err := fill(temp); err != nil {
		return err
	}
	err = cmp.Or(
		os.Lchown(temp, int(old.stat().Uid), int(old.stat().Gid)),
		archive.CopyXattrs(temp, old.path),
		os.Chmod(temp, old.Mode()),
		os.Chtimes(temp, time.Time{}, old.ModTime()),
	)
	for _, name := range names {
		if err == nil {
			err = cmp.Or(os.Remove(name.path), os.Link(temp, name.path))
		}
	}
	return err
}

// edit is bytes to write over those at an offset.
type edit struct {
	at   int64
	data []byte
}

// recopy replaces a file by a copy, with edits made to it.
func recopy(old file, edits ...edit) error {
	in, err := os.Open(old.path)
	if err != nil {
		return err
	}
	defer in.Close()
	return replace(func(temp string) error {
		out, err := os.Create(temp)
		if err != nil {
			return err
		}
		_, err = io.Copy(out, in)
		for _, e := range edits {
			_, failure := out.WriteAt(e.data, e.at)
			err = cmp.Or(err, failure)
		}
		return cmp.Or(err, out.Close())
	}, old)
}

// removeEmptyDirs works from the leaves up, and returns the names of those removed.
func (f *finisher) removeEmptyDirs(chosen func(name string) bool) ([]string, error) {
	dirs, err := f.list(fs.ModeDir)
	var removed []string
	for _, dir := range slices.Backward(dirs) {
		if chosen(dir.name) && syscall.Rmdir(dir.path) == nil {
			removed = append(removed, dir.name)
		}
	}
	return removed, err
}
