package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// privateDir, at the top of a directory store, holds its lock and the files
// that are being written. No key leads into it.
const privateDir = ".staging"

// directory keeps each object as a file, which any web server can serve.
type directory struct {
	root string
	turn chan struct{} // queues this process's writers, so that only one polls the lock
}

func openDirectory(root string) (Store, error) {
	root, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	if err := makeDirs(root); err != nil {
		return nil, fmt.Errorf("cannot make the store: %w", err)
	}
	d := &directory{root: root, turn: make(chan struct{}, 1)}
	d.sweep()
	return d, nil
}

func (d *directory) Locate(key Key) string { return filepath.Join(d.root, string(key)) }

func (d *directory) Get(_ context.Context, key Key) (*Object, error) {
	if err := key.check(); err != nil {
		return nil, err
	}
	file, err := os.Open(d.Locate(key))
	if err != nil {
		return nil, d.explain(key, err)
	}
	stat, err := file.Stat()
	info, err := d.describe(key, stat, err)
	if err != nil {
		file.Close()
		return nil, err
	}
	return &Object{ReadSeekCloser: file, Info: info}, nil
}

func (d *directory) Stat(_ context.Context, key Key) (Info, error) {
	if err := key.check(); err != nil {
		return Info{}, err
	}
	stat, err := os.Stat(d.Locate(key))
	return d.describe(key, stat, err)
}

// describe turns the result of a stat call into that of Stat.
func (d *directory) describe(key Key, stat fs.FileInfo, err error) (Info, error) {
	if err == nil && !stat.Mode().IsRegular() {
		err = fs.ErrNotExist
	}
	if err != nil {
		return Info{}, d.explain(key, err)
	}
	return Info{Key: key, Size: stat.Size(), Modified: stat.ModTime(), Version: versionOf(stat)}, nil
}

// versionOf relies on Put, which gives each version a new inode and a finely
// grained time.
func versionOf(stat fs.FileInfo) Version {
	return Version(fmt.Sprintf("%x-%x-%x", stat.Sys().(*syscall.Stat_t).Ino, stat.Size(), stat.ModTime().UnixNano()))
}

func (d *directory) explain(key Key, err error) error {
	if isMissing(err) {
		return fmt.Errorf("%s: %w", d.Locate(key), ErrNotFound)
	}
	return err
}

func isMissing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func (d *directory) List(ctx context.Context, prefix Key) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		if err := prefix.checkPrefix(); err != nil {
			yield(Info{}, err)
			return
		}
		dir, start := path.Split(string(prefix))
		d.list(ctx, Key(dir), start, yield)
	}
}

// list yields what is below those names in dir that begin with start, and
// reports whether to go on.
func (d *directory) list(ctx context.Context, dir Key, start string, yield func(Info, error) bool) bool {
	names, err := d.names(dir, start)
	if err = errors.Join(ctx.Err(), err); err != nil {
		yield(Info{}, err)
		return false
	}
	for _, name := range names {
		key := dir + Key(name)
		if strings.HasSuffix(name, "/") {
			if !d.list(ctx, key, "", yield) {
				return false
			}
			continue
		}
		stat, err := os.Stat(d.Locate(key))
		info, err := d.describe(key, stat, err)
		if !errors.Is(err, ErrNotFound) && (!yield(info, err) || err != nil) {
			return false
		}
	}
	return true
}

// names ends each directory's name in a slash, which sorts it where its keys belong.
func (d *directory) names(dir Key, start string) ([]string, error) {
	entries, err := os.ReadDir(d.Locate(dir))
	if err != nil && !isMissing(err) {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasPrefix(name, start) || dir == "" && name == privateDir {
			continue
		}
		if entry.IsDir() {
			name += "/"
		}
		names = append(names, name)
	}
	slices.Sort(names)
	return names, nil
}
