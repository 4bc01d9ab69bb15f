package image

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// rewriteSymlinks cuts D from the start of absolute targets (PMS 13.4.1). A
// client cannot, since its D is another.
func (f *finisher) rewriteSymlinks() error {
	return f.each(fs.ModeSymlink, func(link file) error {
		target, err := os.Readlink(link.path)
		rest, inImage := strings.CutPrefix(target+"/", f.Dir+"/")
		if err != nil || !inImage {
			return err
		}
		if !f.EAPI.Has(eapi.RewriteSymlinks) {
			return nil // reportLeaks names it
		}
		return relink(link, link.path, "/"+strings.TrimLeft(strings.TrimSuffix(rest, "/"), "/"))
	})
}

// relink replaces a symbolic link by one of the same owner.
func relink(old file, path, target string) error {
	return cmp.Or(
		os.Remove(old.path),
		removeIfThere(path),
		os.Symlink(target, path),
		os.Lchown(path, int(old.stat().Uid), int(old.stat().Gid)),
	)
}

// fixOwners gives root what belongs to the build's user or group.
func (f *finisher) fixOwners() error {
	toRoot := func(id uint32, builder int) int {
		if int(id) == builder {
			return 0
		}
		return int(id)
	}
	return f.each(anyType, func(entry file) error {
		uid, gid := toRoot(entry.stat().Uid, f.BuildUser.UID), toRoot(entry.stat().Gid, f.BuildUser.GID)
		if uid == int(entry.stat().Uid) && gid == int(entry.stat().Gid) {
			return nil
		}
		return chownOnly(entry, uid, gid)
	})
}

// chownOnly puts back the set-ID bits and capabilities that chown clears.
func chownOnly(entry file, uid, gid int) error {
	const attribute = "security.capability"
	var capabilities [64]byte
	size, absent := unix.Lgetxattr(entry.path, attribute, capabilities[:])
	if err := os.Lchown(entry.path, uid, gid); err != nil || entry.isLink() {
		return err
	}
	if absent == nil {
		if err := unix.Lsetxattr(entry.path, attribute, capabilities[:size], 0); err != nil {
			return fmt.Errorf("keeping the capabilities of %s: %w", entry.name, err)
		}
	}
	return os.Chmod(entry.path, entry.Mode())
}

func (f *finisher) recordSize() error {
	var size int64
	counted := map[uint64]bool{}
	err := f.each(regular, func(entry file) error {
		if inode := entry.stat().Ino; !counted[inode] {
			counted[inode] = true
			size += entry.Size()
		}
		return nil
	})
	f.record("SIZE", fmt.Sprintln(size))
	return err
}

// fixLibraryModes makes shared libraries executable, and static ones not.
func (f *finisher) fixLibraryModes() error {
	return f.each(regular, func(entry file) error {
		if !matchesAny(path.Dir(entry.name), "/lib*", "/usr/lib*", "/opt/*/lib*") || entry.Name()[0] == '.' {
			return nil
		}
		switch executable := entry.Mode()&0o111 != 0; {
		case matchesAny(entry.Name(), "*.a", "*.la"):
			return os.Chmod(entry.path, entry.Mode()&^0o111)
		case matchesAny(entry.Name(), "*.so", "*.so.*") && !executable:
			return os.Chmod(entry.path, entry.Mode()|0o111)
		default:
			return nil
		}
	})
}

// matchesAny takes fixed patterns, in which * stops at a slash.
func matchesAny(name string, patterns ...string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matched, _ := path.Match(pattern, name)
		return matched
	})
}

func (f *finisher) dropEmptyDirs() error {
	if !f.EAPI.Has(eapi.DropEmptyDirs) && !f.feature("strict-keepdir") {
		return nil
	}
	removed, err := f.removeEmptyDirs(func(string) bool { return true })
	for _, name := range removed {
		if strings.HasPrefix(name, "/var/") {
			f.logf("QA: the empty directory %s is not installed; keepdir would keep it", name)
		}
	}
	return err
}

// dropInfoIndex removes the list of info pages, which the client makes anew.
func (f *finisher) dropInfoIndex() (err error) {
	dir := f.locate("/usr/share/info")
	if info, statErr := os.Stat(dir); statErr != nil || !info.IsDir() {
		return nil //nolint:nilerr // there are no info pages
	}
	for _, name := range []string{"dir", "dir.info"} {
		for _, suffix := range append(compressedSuffixes(), "") {
			err = errors.Join(err, removeIfThere(dir+"/"+name+suffix))
		}
	}
	return err
}
