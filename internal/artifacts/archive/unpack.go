package archive

import (
	"archive/tar"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"
	"golang.org/x/sys/unix"
)

// Unpack extracts a tar archive, in any form that Decompress knows, into dir,
// which it makes if need be. It reads r to its end. After an error dir holds
// some of the archive.
//
// Nothing is written outside dir: names with .. are refused, and absolute names
// and symbolic links resolve as if dir were the root. The result is safe as an
// overlayfs layer. Owners are set only when root unpacks.
func Unpack(ctx context.Context, r io.Reader, dir string, o Options) error {
	dir, err := filepath.Abs(dir)
	if err == nil {
		err = os.MkdirAll(dir, 0o755)
	}
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return err
	}
	stream, err := Decompress(ctx, r)
	if err != nil {
		return err
	}
	defer stream.Close()
	u := unpacker{Options: o, root: dir, asRoot: os.Geteuid() == 0, parents: map[string]string{}, buf: make([]byte, bufferSize)}
	return u.run(cancellable{ctx, stream})
}

// unpacker never removes or replaces a directory. So a path that it has once
// resolved stays free of links, and inside the root.
type unpacker struct {
	Options
	root    string
	asRoot  bool
	parents map[string]string // resolved paths, by name
	dirs    []madeDir
	buf     []byte
}

// madeDir waits for its attributes until it is filled, since its mode, time
// and default ACL would all interfere with that.
type madeDir struct {
	path   string
	header *tar.Header
}

func (u *unpacker) run(stream io.Reader) error {
	archive := tar.NewReader(stream)
	for {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if errors.Is(err, tar.ErrHeader) {
			return errors.New("this is damaged, or no tar archive (plain, zstd, xz, gzip or bzip2)")
		} else if err != nil {
			return fmt.Errorf("reading the archive: %w", err)
		}
		if err := u.extract(h, archive); err != nil {
			return fmt.Errorf("unpacking %q: %w", h.Name, err)
		}
	}
	if _, err := io.Copy(io.Discard, stream); err != nil {
		return fmt.Errorf("reading the archive: %w", err)
	}
	// Deepest first, and of two entries for one directory the later last.
	slices.SortStableFunc(u.dirs, func(a, b madeDir) int { return len(b.path) - len(a.path) })
	for _, dir := range u.dirs {
		if err := u.setAttributes(dir.path, dir.header); err != nil {
			return fmt.Errorf("unpacking %q: %w", dir.header.Name, err)
		}
	}
	return nil
}

func (u *unpacker) extract(h *tar.Header, content io.Reader) error {
	if h.Typeflag == tar.TypeXGlobalHeader {
		return nil
	}
	target, err := u.resolve(h.Name)
	if err != nil {
		return err
	}
	err = u.create(target, h, content)
	if errors.Is(err, fs.ErrExist) {
		err = u.replace(target, h, content)
	}
	switch {
	case err != nil || h.Typeflag == tar.TypeLink:
		return err
	case h.Typeflag == tar.TypeDir:
		u.dirs = append(u.dirs, madeDir{target, h})
		return nil
	default:
		return u.setAttributes(target, h)
	}
}

// resolve gives the path for a name in the archive, and makes its parents.
// Only the last element may be a link.
func (u *unpacker) resolve(name string) (string, error) {
	if slices.Contains(strings.Split(name, "/"), "..") {
		return "", fmt.Errorf("%q has .. in it", name)
	}
	inner, ok := strings.CutPrefix(path.Clean("/"+name)+"/", strings.TrimSuffix(path.Clean("/"+u.Prefix), "/")+"/")
	if !ok {
		return "", fmt.Errorf("%q is not under %s/", name, u.Prefix)
	}
	dir, base := path.Split(strings.TrimSuffix(inner, "/"))
	parent, known := u.parents[dir]
	if !known {
		var err error
		if parent, err = securejoin.SecureJoin(u.root, dir); err != nil {
			return "", err
		}
		if err := makeParents(parent); err != nil {
			return "", err
		}
		u.parents[dir] = parent
	}
	return filepath.Join(parent, base), nil
}

// makeParents is os.MkdirAll without the umask, and takes no link for a directory.
func makeParents(dir string) error {
	if stat, err := os.Lstat(dir); err == nil && stat.IsDir() {
		return nil
	} else if err == nil {
		return pathError("mkdir", dir, unix.ENOTDIR)
	}
	if err := makeParents(filepath.Dir(dir)); err != nil {
		return err
	}
	return cmp.Or(os.Mkdir(dir, 0o755), os.Chmod(dir, 0o755))
}

// create fails with fs.ErrExist, having read nothing, if anything is at target.
func (u *unpacker) create(target string, h *tar.Header, content io.Reader) error {
	device := int(unix.Mkdev(uint32(h.Devmajor), uint32(h.Devminor)))
	switch h.Typeflag {
	case tar.TypeDir:
		return os.Mkdir(target, 0o700)
	case tar.TypeReg, tar.TypeGNUSparse, tar.TypeCont:
		return u.writeFile(target, content)
	case tar.TypeSymlink:
		return os.Symlink(h.Linkname, target)
	case tar.TypeLink:
		first, err := u.resolve(h.Linkname)
		if err != nil || first == target {
			return err
		}
		return os.Link(first, target)
	case tar.TypeFifo:
		return unix.Mkfifo(target, 0o600)
	case tar.TypeBlock:
		return unix.Mknod(target, unix.S_IFBLK|0o600, device)
	case tar.TypeChar:
		if uint32(device) == 0 { // the kernel keeps 32 bits
			return errors.New("a character device 0:0 is refused, since overlayfs takes it to delete a file")
		}
		return unix.Mknod(target, unix.S_IFCHR|0o600, device)
	default:
		return fmt.Errorf("tar entries of type %q are not supported", h.Typeflag)
	}
}

// replace lets a later entry take the place of an earlier one.
func (u *unpacker) replace(target string, h *tar.Header, content io.Reader) error {
	old, err := os.Lstat(target)
	switch {
	case err != nil:
		return err
	case old.IsDir() && h.Typeflag == tar.TypeDir:
		return nil
	case old.IsDir():
		return errors.New("it would replace a directory")
	case old.Mode()&fs.ModeSymlink != 0:
		clear(u.parents)
	}
	if err := unix.Unlink(target); err != nil {
		return err
	}
	return u.create(target, h, content)
}

func (u *unpacker) writeFile(target string, content io.Reader) error {
	file, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	// Hiding the file's ReadFrom keeps it from making a buffer of its own.
	_, err = io.CopyBuffer(struct{ io.Writer }{file}, content, u.buf)
	return cmp.Or(err, file.Close())
}

// setAttributes sets the owner first, which clears set-ID bits and capabilities.
func (u *unpacker) setAttributes(target string, h *tar.Header) error {
	if u.asRoot {
		if err := os.Lchown(target, u.Owners.users.id(h.Uname, h.Uid), u.Owners.groups.id(h.Gname, h.Gid)); err != nil {
			return err
		}
	}
	if err := setXattrs(target, h.PAXRecords); err != nil {
		return err
	}
	if h.Typeflag != tar.TypeSymlink {
		if err := unix.Chmod(target, uint32(h.Mode&0o7777)); err != nil {
			return pathError("chmod", target, err)
		}
	}
	modified, err := unix.TimeToTimespec(h.ModTime)
	if err == nil {
		err = unix.UtimesNanoAt(unix.AT_FDCWD, target, []unix.Timespec{modified, modified}, unix.AT_SYMLINK_NOFOLLOW)
	}
	return pathError("utimes", target, err)
}
