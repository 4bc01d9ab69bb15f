package archive

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// top is the name of a tree's top directory.
const top = "."

// entry is a file of any type in a tree.
type entry struct {
	name string // relative to the top
	path string
	stat unix.Statx_t
	// firstName is set for a hard link to an earlier entry.
	firstName string
}

type inode struct {
	major, minor uint32
	number       uint64
}

func (e *entry) inode() inode { return inode{e.stat.Dev_major, e.stat.Dev_minor, e.stat.Ino} }

func (e *entry) is(kind uint16) bool { return e.stat.Mode&unix.S_IFMT == kind }

// load takes the entry's name in an open directory, which is quicker to look up than its path.
func (e *entry) load(dir int, name string) error {
	err := unix.Statx(dir, name, unix.AT_SYMLINK_NOFOLLOW|unix.AT_NO_AUTOMOUNT, unix.STATX_BASIC_STATS, &e.stat)
	return pathError("stat", e.path, err)
}

// isMountedOn falls back to device numbers before Linux 5.8. These miss bind
// mounts, and on overlayfs hold only for directories.
func (e *entry) isMountedOn(parent *entry) bool {
	if e.stat.Attributes_mask&unix.STATX_ATTR_MOUNT_ROOT != 0 {
		return e.stat.Attributes&unix.STATX_ATTR_MOUNT_ROOT != 0
	}
	return e.is(unix.S_IFDIR) && (e.stat.Dev_major != parent.stat.Dev_major || e.stat.Dev_minor != parent.stat.Dev_minor)
}

// mountPoint stands for a directory that a mount hides: it is empty and root's.
func mountPoint(name string) *entry {
	return &entry{name: name, stat: unix.Statx_t{Mode: unix.S_IFDIR | 0o755}}
}

// walk visits the top and then all below it, each directory before its entries
// and those in the byte order of their names. It leaves out sockets.
func walk(ctx context.Context, dir string, visit func(*entry) error) error {
	root := &entry{name: top, path: filepath.Clean(dir)}
	if err := root.load(unix.AT_FDCWD, root.path); err != nil {
		return err
	}
	if root.is(unix.S_IFLNK) {
		return fmt.Errorf("%s is a symbolic link, and must be a directory", dir)
	}
	return walkDir(ctx, root, visit)
}

func walkDir(ctx context.Context, dir *entry, visit func(*entry) error) error {
	fd, err := unix.Open(dir.path, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return pathError("open", dir.path, err)
	}
	defer unix.Close(fd)
	names, err := sortedNames(fd)
	if err != nil {
		return pathError("readdir", dir.path, err)
	}
	if err := visit(dir); err != nil {
		return err
	}
	for _, name := range names {
		if err := ctx.Err(); err != nil {
			return err
		}
		child := &entry{name: name, path: dir.path + "/" + name}
		if dir.name != top {
			child.name = child.path[len(dir.path)-len(dir.name):]
		}
		switch err = child.load(fd, name); {
		case err != nil:
		case child.isMountedOn(dir):
			if child.is(unix.S_IFDIR) {
				err = visit(mountPoint(child.name))
			}
		case child.is(unix.S_IFDIR):
			err = walkDir(ctx, child, visit)
		case !child.is(unix.S_IFSOCK):
			err = visit(child)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func sortedNames(dir int) (names []string, err error) {
	var buffer [8 << 10]byte
	for {
		n, err := unix.ReadDirent(dir, buffer[:])
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil || n == 0 {
			slices.Sort(names)
			return names, err
		}
		_, _, names = unix.ParseDirent(buffer[:n], -1, names)
	}
}

// walkLinks is walk, in which the later names of a file know its first.
func walkLinks(ctx context.Context, dir string, visit func(*entry) error) error {
	firstNames := map[inode]string{}
	return walk(ctx, dir, func(e *entry) error {
		if e.firstName = firstNames[e.inode()]; e.firstName == "" && e.is(unix.S_IFREG) && e.stat.Nlink > 1 {
			firstNames[e.inode()] = e.name
		}
		return visit(e)
	})
}

// header describes the entry for tar.
func (e *entry) header() (h *tar.Header, err error) {
	h = &tar.Header{
		Name:    e.name,
		Mode:    int64(e.stat.Mode &^ unix.S_IFMT),
		Uid:     int(e.stat.Uid),
		Gid:     int(e.stat.Gid),
		ModTime: time.Unix(e.stat.Mtime.Sec, 0),
	}
	if e.firstName != "" {
		h.Typeflag, h.Linkname = tar.TypeLink, e.firstName
		return h, nil
	}
	switch e.stat.Mode & unix.S_IFMT {
	case unix.S_IFREG:
		h.Typeflag, h.Size = tar.TypeReg, int64(e.stat.Size)
	case unix.S_IFDIR:
		h.Typeflag = tar.TypeDir
	case unix.S_IFLNK:
		h.Typeflag = tar.TypeSymlink
		h.Linkname, err = os.Readlink(e.path)
	case unix.S_IFIFO:
		h.Typeflag = tar.TypeFifo
	case unix.S_IFCHR:
		h.Typeflag = tar.TypeChar
	case unix.S_IFBLK:
		h.Typeflag = tar.TypeBlock
	}
	h.Devmajor, h.Devminor = int64(e.stat.Rdev_major), int64(e.stat.Rdev_minor)
	if err == nil && e.path != "" {
		h.PAXRecords, err = xattrRecords(e.path)
	}
	return h, err
}

func pathError(op, path string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}
