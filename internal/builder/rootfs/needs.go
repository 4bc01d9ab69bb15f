package rootfs

import (
	"debug/elf"
	"io/fs"
	"iter"
	"maps"
	"path"
	"path/filepath"
	"slices"

	"github.com/rookery-farm/rookery/internal/builder/elffile"
)

// Lack is a library, or a loader, that a root needs and does not have.
type Lack struct {
	Library  string   `json:"library"`
	NeededBy []string `json:"needed_by"`
}

// unwinder is opened by glibc when a thread exits, though nothing is linked to it.
const unwinder = "libgcc_s.so.1"

// linkage is the programs and libraries of a root.
type linkage struct {
	Root
	dirs []string
	// objects holds those whose needs are still to be looked at.
	objects []library
	// loaded holds the sonames that need not be searched for, since a program
	// may well have loaded the library before the plug-in that needs it.
	loaded map[abiName]bool
}

type abiName struct {
	class  elf.Class
	soname string
}

// Complete copies from the toolchain what the root's programs need of it, and
// lists those files, and what is still lacking.
func (r Root) Complete(t Toolchain) (supplied []string, lacks []Lack, err error) {
	l := &linkage{Root: r, dirs: r.libraryDirs(), loaded: map[abiName]bool{}}
	if err := l.scan(); err != nil {
		return nil, nil, err
	}
	neededBy := map[string][]string{}
	for len(l.objects) > 0 { // what is supplied has needs of its own
		o := l.objects[0]
		l.objects = l.objects[1:]
		for need, place := range l.unmet(o, t) {
			copied, err := t.supply(r, place)
			if err != nil {
				return nil, nil, err
			}
			if copied {
				supplied = append(supplied, place)
				l.add(place)
			} else {
				neededBy[need] = append(neededBy[need], o.name)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(neededBy)) {
		lacks = append(lacks, Lack{Library: name, NeededBy: neededBy[name]})
	}
	slices.Sort(supplied)
	return supplied, lacks, nil
}

func (l *linkage) scan() error {
	return filepath.WalkDir(l.Dir, func(file string, entry fs.DirEntry, err error) error {
		name := file[len(l.Dir):]
		if err == nil && name == "/usr/lib/debug" {
			return filepath.SkipDir
		}
		if err == nil && entry.Type().IsRegular() {
			l.add(name)
		}
		return err
	})
}

func (l *linkage) add(name string) {
	if info, err := elffile.Open(l.Locate(name)); err == nil && l.Arch.Owns(info.FileHeader) {
		l.objects = append(l.objects, library{name, info})
		l.loaded[abiName{info.Class, info.Soname}] = true
	}
}

// unmet yields what an object needs and the root lacks, with the place for it.
func (l *linkage) unmet(o library, t Toolchain) iter.Seq2[string, string] {
	return func(yield func(need, place string) bool) {
		if o.Interpreter != "" && !l.has(o.Interpreter) && !yield(o.Interpreter, o.Interpreter) {
			return
		}
		needed := o.Needed
		if o.Soname == "libc.so.6" && t[unwinder] != "" {
			needed = append(slices.Clip(needed), unwinder)
		}
		for _, soname := range needed {
			if !l.finds(o, soname) && !yield(soname, path.Join("/usr", l.Libdir, path.Base(soname))) {
				return
			}
		}
	}
}

func (l *linkage) finds(o library, soname string) bool {
	if path.IsAbs(soname) {
		return l.has(soname)
	}
	// musl's loader is its C library too.
	if l.loaded[abiName{o.Class, soname}] || soname == "libc.so" && l.muslLoader() != "" {
		return true
	}
	return slices.ContainsFunc(append(o.RunDirs(o.name), l.dirs...), func(dir string) bool {
		info, err := elffile.Open(l.Locate(path.Join(dir, soname)))
		return err == nil && info.Class == o.Class && info.Machine == o.Machine
	})
}
