package rootfs

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
)

// Copier copies files and symbolic links with all their attributes. It holds the
// first copy of each inode, so that hard links stay such.
type Copier map[uint64]string

// Copy replaces nothing, and passes over a file of any other type.
func (c Copier) Copy(from, to string) error {
	info, err := os.Lstat(from)
	if err != nil {
		return err
	}
	stat := info.Sys().(*syscall.Stat_t)
	switch {
	case info.Mode()&fs.ModeSymlink != 0:
		target, err := os.Readlink(from)
		return cmp.Or(err, os.Symlink(target, to), os.Lchown(to, int(stat.Uid), int(stat.Gid)))
	case !info.Mode().IsRegular():
		return nil
	case c[stat.Ino] != "":
		return os.Link(c[stat.Ino], to)
	}
	if err := copyBytes(from, to); err != nil {
		return err
	}
	c[stat.Ino] = to
	return cmp.Or(
		os.Lchown(to, int(stat.Uid), int(stat.Gid)), archive.CopyXattrs(to, from),
		os.Chmod(to, info.Mode()), os.Chtimes(to, time.Time{}, info.ModTime()),
	)
}

func copyBytes(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}
