package migrate

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/rookery-farm/rookery/internal/textfile"
	"github.com/rookery-farm/rookery/internal/wholefile"
)

// change is one file's text before and after. old is nil for a new file.
type change struct{ old, text []byte }

// Changes is what a migration does to a repository.
type Changes struct {
	root string
	// files is by path from root.
	files   map[string]change
	Ebuilds int
}

// Changes gathers the rewritten ebuilds that have one of some statuses, with
// their Manifests.
func (t *Tree) Changes(report *Report, revbump bool, statuses ...Status) (*Changes, error) {
	c := &Changes{root: t.last.Dir(), files: map[string]change{}}
	for _, e := range report.Ebuilds {
		if e.rewritten == nil || !slices.Contains(statuses, e.Status) {
			continue
		}
		name, edit := e.CPV.PF()+".ebuild", change{old: e.old, text: e.rewritten}
		if revbump {
			revision, _ := strconv.ParseUint(e.CPV.Version.Revision(), 10, 64)
			name, edit.old = fmt.Sprintf("%s-%s-r%d.ebuild", e.CPV.Package, e.CPV.Version.WithoutRevision(), revision+1), nil
		}
		c.files[filepath.Join(e.CPV.Name.String(), name)] = edit
		c.Ebuilds++
		if err := c.updateManifest(filepath.Join(e.CPV.Name.String(), "Manifest"), name, e.rewritten); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (c *Changes) updateManifest(path, ebuild string, text []byte) (err error) {
	manifest, known := c.files[path]
	if !known {
		if manifest.old, err = textfile.ReadRaw(filepath.Join(c.root, path)); errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err != nil {
			return err
		}
		manifest.text = manifest.old
	}
	if manifest.text, err = withEbuild(manifest.text, ebuild, text); err != nil {
		return fmt.Errorf("%s: %w", filepath.Join(c.root, path), err)
	}
	if !bytes.Equal(manifest.old, manifest.text) {
		c.files[path] = manifest
	}
	return nil
}

// WritePatch writes a patch that `git apply` takes at the repository's root.
func (c *Changes) WritePatch(w io.Writer) error {
	for _, path := range slices.Sorted(maps.Keys(c.files)) {
		f, before := c.files[path], "a/"+path
		if f.old == nil {
			before = os.DevNull
		}
		_, hunks, _ := bytes.Cut(diff.Diff(before, f.old, "b/"+path, f.text), []byte("\n")) // less its first line
		if _, err := w.Write(hunks); err != nil {
			return err
		}
	}
	return nil
}

// Write changes the repository. If a file is no longer as it was read, it changes nothing.
func (c *Changes) Write() error {
	for path, f := range c.files {
		now, err := os.ReadFile(filepath.Join(c.root, path))
		if f.old == nil && !errors.Is(err, fs.ErrNotExist) || f.old != nil && !bytes.Equal(now, f.old) {
			return fmt.Errorf("%s has changed since it was read, so nothing was written", filepath.Join(c.root, path))
		}
	}
	return c.writeIn(c.root)
}

func (c *Changes) writeIn(root string) error {
	for _, path := range slices.Sorted(maps.Keys(c.files)) {
		if err := replaceFile(filepath.Join(root, path), c.files[path].text); err != nil {
			return err
		}
	}
	return nil
}

// replaceFile gives the name a new file, with the old one's mode and owner.
func replaceFile(path string, text []byte) error {
	model, err := os.Stat(path)
	mode := fs.FileMode(0o644)
	if err == nil {
		mode = model.Mode().Perm()
	} else if model, err = os.Stat(filepath.Dir(path)); err != nil {
		return err
	}
	return wholefile.Write(path, func(out *os.File) error {
		if owner, ok := model.Sys().(*syscall.Stat_t); ok {
			_ = out.Chown(int(owner.Uid), int(owner.Gid)) // only root can, and only root needs to
		}
		return errors.Join(out.Chmod(mode), wholefile.Bytes(text)(out))
	})
}

// copyTo makes dir the repository as it would be after the changes.
func (c *Changes) copyTo(dir string) error {
	err := filepath.WalkDir(c.root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		to := filepath.Join(dir, path[len(c.root):])
		switch {
		case entry.IsDir() && (entry.Name() == ".git" || path == dir):
			return filepath.SkipDir
		case entry.IsDir():
			return os.MkdirAll(to, 0o755)
		case entry.Type() == fs.ModeSymlink:
			return copyLink(path, to, c.root)
		case !entry.Type().IsRegular() || os.Link(path, to) == nil:
			return nil
		}
		return copyFile(path, to)
	})
	if err != nil {
		return err
	}
	for path := range c.files { // a package that is a link elsewhere must not be written through
		if resolved, err := filepath.EvalSymlinks(filepath.Dir(filepath.Join(dir, path))); err != nil || !strings.HasPrefix(resolved, dir+"/") {
			return fmt.Errorf("%s is a link out of the repository", filepath.Dir(filepath.Join(c.root, path)))
		}
	}
	return c.writeIn(dir)
}

// copyLink keeps a link within the copy if it stayed within the original.
func copyLink(from, to, root string) error {
	target, err := filepath.EvalSymlinks(from)
	if err != nil {
		return nil //nolint:nilerr // it leads nowhere, and so is not missed
	}
	if strings.HasPrefix(target, root+"/") {
		if target, err = filepath.Rel(filepath.Dir(from), target); err != nil {
			return err
		}
	}
	return os.Symlink(target, to)
}

func copyFile(from, to string) error {
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return os.WriteFile(to, data, info.Mode().Perm())
}
