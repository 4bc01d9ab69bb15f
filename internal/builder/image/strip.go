package image

import (
	"bytes"
	"debug/elf"
	"errors"
	"os/exec"
	"path"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// binaryKind decides how much may be taken from a file.
type binaryKind int

const (
	linkedBinary  binaryKind = iota // a program or a shared library
	kernelModule                    // relocatable, but never linked again
	objectFile                      // such as crt1.o
	staticLibrary                   // an ar archive
)

// binaryFile is one inode to strip, with those of its names that were chosen.
type binaryFile struct {
	kind  binaryKind
	names []file
}

// stripper is the tools for one image.
type stripper struct {
	*finisher
	stripTool, objcopy, ranlib string
	safeFlags, fullFlags       []string // for relocatable and for linked files
	split                      bool
}

// strip removes symbols from what dostrip chose (PMS 12.3.11). A file that the
// tools cannot handle, such as firmware for another machine, stays as it is.
func (f *finisher) strip() error {
	if slices.Contains(f.Restrict, "strip") || f.feature("nostrip") || !f.feature("binpkg-dostrip") {
		return nil
	}
	binaries, err := f.chooseBinaries()
	if err != nil || len(binaries) == 0 {
		return err
	}
	s := f.newStripper()
	f.logf("Stripping with %s %s", s.stripTool, strings.Join(s.fullFlags, " "))
	return inParallel(binaries, func(b *binaryFile) error {
		err := s.stripBinary(b)
		if failure, ok := errors.AsType[*toolError](err); ok {
			f.logf("QA: %s is not stripped: %v", b.names[0].name, failure)
			return nil
		}
		return err
	})
}

func (f *finisher) chooseBinaries() ([]*binaryFile, error) {
	chosen, err := f.stripSelection()
	if err != nil {
		return nil, err
	}
	kinds := map[string]binaryKind{}
	for _, o := range f.objects {
		switch {
		case o.Type == elf.ET_EXEC || o.Type == elf.ET_DYN:
			kinds[o.name] = linkedBinary
		case o.Type == elf.ET_REL && path.Ext(o.name) == ".ko":
			kinds[o.name] = kernelModule
		case o.Type == elf.ET_REL:
			kinds[o.name] = objectFile
		}
	}
	var binaries []*binaryFile
	byInode := map[uint64]*binaryFile{}
	err = f.each(regular, func(entry file) (err error) {
		kind, isBinary := kinds[entry.name]
		if !isBinary && path.Ext(entry.name) == ".a" {
			kind = staticLibrary
			isBinary, err = startsWith(entry, archiveMagic)
		}
		if !isBinary || !chosen(entry.name) {
			return err
		}
		b := byInode[entry.stat().Ino]
		if b == nil {
			b = &binaryFile{kind: kind}
			byInode[entry.stat().Ino], binaries = b, append(binaries, b)
		}
		b.names = append(b.names, entry)
		return nil
	})
	return binaries, err
}

func (f *finisher) stripSelection() (func(name string) bool, error) {
	if f.EAPI.Has(eapi.Dostrip) {
		return f.selection(f.Strip, f.NoStrip), nil
	}
	mask, err := f.globsOf("STRIP_MASK")
	return func(name string) bool { return !mask.match(name) }, err
}

func (f *finisher) newStripper() *stripper {
	s := &stripper{
		finisher:  f,
		stripTool: f.binutil("strip"), objcopy: f.binutil("objcopy"), ranlib: f.binutil("ranlib"),
		split: f.feature("splitdebug"),
	}
	// A tool that cannot tell its version fails again, and is reported, at each file.
	version, _ := exec.CommandContext(f.ctx, s.stripTool, "--version").Output()
	usual := "--remove-comment"
	if !bytes.Contains(version, []byte("elfutils")) {
		const safe = "--strip-unneeded -N __gentoo_check_ldflags__"
		s.safeFlags, usual = strings.Fields(safe), safe+" -R .comment -R .GCC.command.line -R .note.gnu.gold-version"
	}
	s.fullFlags = strings.Fields(f.variable("PORTAGE_STRIP_FLAGS", usual))
	return s
}

func (s *stripper) stripBinary(b *binaryFile) error {
	if b.kind == staticLibrary && s.split {
		return nil // its debug information can be split off only after linking
	}
	original := b.names[0]
	return replace(func(temp string) error {
		if b.kind == staticLibrary {
			if err := s.run(s.stripTool, "-g", "-o", temp, original.path); err != nil {
				return err
			}
			return s.run(s.ranlib, "-D", temp)
		}
		flags := s.safeFlags
		if b.kind == linkedBinary {
			flags = s.fullFlags
		}
		if err := s.run(s.stripTool, slices.Concat(flags, []string{"-o", temp, original.path})...); err != nil {
			return err
		}
		if s.split && b.kind != objectFile && path.Ext(original.name) != debugSuffix {
			return s.splitDebug(b.names, temp)
		}
		return nil
	}, b.names...)
}
