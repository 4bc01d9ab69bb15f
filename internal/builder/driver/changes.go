package driver

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/rookery-farm/rookery/internal/builder/rootfs"
	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
)

// stamp is what a write to a file changes. A directory's has no size and no
// time, since its entries have stamps of their own.
type stamp struct {
	mode, uid, gid uint32
	size, changed  int64
}

func (s stamp) kind() uint32 { return s.mode & syscall.S_IFMT }

// snapshot stamps all below dir, by the paths in it, less the skipped ones.
func snapshot(dir string, skip ...string) (map[string]stamp, error) {
	stamps := map[string]stamp{}
	return stamps, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == dir {
			return err
		}
		if entry.IsDir() && slices.Contains(skip, path[len(dir):]) {
			return filepath.SkipDir
		}
		var st syscall.Stat_t
		err = syscall.Lstat(path, &st)
		s := stamp{mode: st.Mode, uid: st.Uid, gid: st.Gid}
		if !entry.IsDir() {
			s.size, s.changed = st.Size, st.Ctim.Nano()
		}
		stamps[path[len(dir):]] = s
		return err
	})
}

// rootChanges stamps what has been written to the root, temporary files aside.
func rootChanges() (map[string]stamp, error) {
	return snapshot(ChangesDir, "/.rookery", "/tmp", "/var/tmp")
}

// mirrorChanges runs change, and then does to the hook's root what that did to image.
// pkg_preinst may edit the image before it is merged, but a layer is in the
// root from the start.
func mirrorChanges(image string, hook Hook, change func() error) error {
	before, err := snapshot(image)
	if err != nil {
		return err
	}
	if err := change(); err != nil {
		return err
	}
	after, err := snapshot(image)
	if err != nil || maps.Equal(before, after) {
		return err
	}
	root := rootfs.Root{Dir: hook.Root}
	if err := mirror(image, root, before, after); err != nil {
		return err
	}
	return vdb.Write(root.Locate(filepath.Join(vdb.Dir, hook.CPV.String())), nil, image)
}

func mirror(image string, root rootfs.Root, before, after map[string]stamp) error {
	place := func(name string) string { return filepath.Join(root.Locate(filepath.Dir(name)), filepath.Base(name)) }
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(before))) {
		if old := before[name]; after[name].kind() == old.kind() {
			continue
		} else if old.kind() == syscall.S_IFDIR {
			_ = syscall.Rmdir(place(name)) // other packages may have files in it
		} else if err := removeFile(place(name)); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(after)) {
		if after[name] == before[name] {
			continue
		}
		to := place(name)
		if after[name].kind() == syscall.S_IFDIR {
			to = root.Locate(name)
		}
		if err := merge(filepath.Join(image, name), to, after[name]); err != nil {
			return err
		}
	}
	return nil
}

func removeFile(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func merge(from, to string, s stamp) error {
	if s.kind() != syscall.S_IFDIR {
		return cmp.Or(removeFile(to), rootfs.Copier{}.Copy(from, to))
	}
	return cmp.Or(os.MkdirAll(to, 0o755), os.Chown(to, int(s.uid), int(s.gid)), syscall.Chmod(to, s.mode&0o7777))
}
