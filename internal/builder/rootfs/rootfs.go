// Package rootfs makes a root for another machine fit to run its programs, with
// none of that machine's tools: it finds the libraries that are missing, takes the
// C library from a toolchain, and writes the loader's cache.
package rootfs

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"

	"github.com/rookery-farm/rookery/internal/builder/elffile"
	"github.com/rookery-farm/rookery/internal/chost"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
)

// Root is a root file system. Names are absolute within it.
type Root struct {
	Dir  string
	Arch chost.Arch
	// Libdir is the profile's name for the directory of libraries, such as lib64.
	Libdir string
}

// Locate gives the path of a name, with links resolved as they are on the target.
// A loop of links leads to the empty path.
func (r Root) Locate(name string) string {
	located, _ := securejoin.SecureJoin(r.Dir, name)
	return located
}

func (r Root) has(name string) bool {
	_, err := os.Lstat(r.Locate(name))
	return err == nil
}

// Write makes or replaces a file, and the directories above it.
func (r Root) Write(name string, data []byte, mode fs.FileMode) error {
	file := r.Locate(name)
	if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
		return err
	}
	return os.WriteFile(file, data, mode)
}

// libraryDirs lists where the loader is to look: ld.so.conf, then the usual places.
func (r Root) libraryDirs() []string {
	var dirs []string
	seen := map[string]bool{}
	for _, dir := range append(r.configuredDirs("/etc/ld.so.conf", map[string]bool{}), "/"+r.Libdir, "/usr/"+r.Libdir, "/lib", "/usr/lib") {
		if located := r.Locate(dir); !seen[located] && r.has(dir) {
			seen[located], dirs = true, append(dirs, dir)
		}
	}
	return dirs
}

// configuredDirs passes over what it cannot read, as ldconfig does.
func (r Root) configuredDirs(name string, read map[string]bool) (dirs []string) {
	if read[name] {
		return nil
	}
	read[name] = true
	lines, _ := conffile.Lines(r.Locate(name))
	for _, line := range lines {
		if line.Words[0] != "include" {
			dirs = append(dirs, line.Words...)
			continue
		}
		for _, pattern := range line.Words[1:] {
			if !path.IsAbs(pattern) {
				pattern = path.Join(path.Dir(name), pattern)
			}
			files, _ := filepath.Glob(filepath.Join(r.Locate(path.Dir(pattern)), path.Base(pattern)))
			for _, file := range files {
				dirs = append(dirs, r.configuredDirs(path.Join(path.Dir(pattern), path.Base(file)), read)...)
			}
		}
	}
	return slices.DeleteFunc(dirs, func(dir string) bool { return !path.IsAbs(dir) })
}

// library is a shared library under one of its names.
type library struct {
	name string
	elffile.Info
}

// librariesIn lists a directory's wanted shared libraries that are for the root's processor.
func (r Root) librariesIn(dir string, wanted func(name string) bool) (found []library) {
	entries, _ := os.ReadDir(r.Locate(dir))
	for _, entry := range entries {
		name := path.Join(dir, entry.Name())
		if !strings.Contains(entry.Name(), ".so") || !wanted(entry.Name()) || !conffile.IsFile(r.Locate(name)) {
			continue
		}
		if info, err := elffile.Open(r.Locate(name)); err == nil && info.Soname != "" && r.Arch.Owns(info.FileHeader) {
			found = append(found, library{name, info})
		}
	}
	return found
}

// SeedAccounts gives the root the files that useradd and groupadd add to, where
// it has none: the defaults that it has installed, or else just root.
func (r Root) SeedAccounts() error {
	for _, seed := range []struct {
		name, text string
		mode       fs.FileMode
	}{
		{"passwd", "root:x:0:0:root:/root:/bin/sh\n", 0o644},
		{"group", "root:x:0:\n", 0o644},
		{"shadow", "root:*:::::::\n", 0o600},
	} {
		if r.has("/etc/" + seed.name) {
			continue
		}
		data, err := os.ReadFile(r.Locate("/usr/share/baselayout/" + seed.name))
		if errors.Is(err, fs.ErrNotExist) {
			data, err = []byte(seed.text), nil
		}
		if err == nil {
			err = r.Write("/etc/"+seed.name, data, seed.mode)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
