package image

import (
	"cmp"
	"debug/elf"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/internal/chost"
)

const (
	archiveMagic = "!<arch>\n"
	// maxNamed is how many files a failure lists.
	maxNamed = 20
)

// checkMachines finds code that the target cannot run. In a cross build that is
// the work of the wrong compiler, unless the ebuild says that it came prebuilt.
func (f *finisher) checkMachines() error {
	if _, known := chost.Parse(f.Vars["CHOST"]); !known {
		return nil
	}
	prebuilt, err := f.globsOf("QA_PREBUILT")
	if err != nil {
		return err
	}
	var faults []string
	judge := func(name string, h elf.FileHeader) {
		switch arch, isProcessor := chost.Of(h); {
		case !isProcessor || f.isFor(h) || isFirmware(name):
		case f.Sysroot == "":
			f.logf("QA: %s is for %s", name, arch.Name)
		case prebuilt.match(name):
			f.notice("%s came prebuilt for %s", name, arch.Name)
		default:
			faults = append(faults, name+" is for "+arch.Name)
		}
	}
	for _, o := range f.objects {
		judge(o.name, o.FileHeader)
	}
	err = f.each(regular, func(entry file) error {
		members, err := archiveMembers(entry)
		if i := slices.IndexFunc(members, func(h elf.FileHeader) bool { return !f.isFor(h) }); i >= 0 {
			judge(entry.name, members[i])
		}
		return err
	})
	return cmp.Or(err, f.wrongMachine(faults))
}

func (f *finisher) wrongMachine(faults []string) error {
	if len(faults) == 0 {
		return nil
	}
	if more := len(faults) - maxNamed; more > 0 {
		faults = append(faults[:maxNamed], fmt.Sprintf("and %d more", more))
	}
	return fmt.Errorf("%s installs files that are not for %s:\n  %s\nThe build has to call %[2]s-gcc and its kin, not plain gcc or cc",
		f.CPV, f.Vars["CHOST"], strings.Join(faults, "\n  "))
}

// isFor reports whether an ELF file is for CHOST, one of its further ABIs, or
// the CTARGET of a compiler.
func (f *finisher) isFor(h elf.FileHeader) bool {
	return slices.ContainsFunc(append([]string{f.Vars["CHOST"], f.Vars["CTARGET"]}, f.OtherHosts...), func(name string) bool {
		arch, known := chost.Parse(name)
		return known && arch.Owns(h)
	})
}

func isFirmware(name string) bool {
	return strings.HasPrefix(strings.TrimPrefix(name, "/usr"), "/lib/firmware/")
}

// archiveMembers lists the kinds of ELF file in a static library.
func archiveMembers(entry file) (kinds []elf.FileHeader, err error) {
	if path.Ext(entry.name) != ".a" {
		return nil, nil
	}
	if is, err := startsWith(entry, archiveMagic); err != nil || !is {
		return nil, err
	}
	in, err := os.Open(entry.path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	var header [60]byte
	for at := int64(len(archiveMagic)); at+int64(len(header)) <= entry.Size(); {
		if _, err := in.ReadAt(header[:], at); err != nil {
			return nil, err
		}
		size, damaged := strconv.ParseUint(strings.TrimSpace(string(header[48:58])), 10, 62)
		if at += int64(len(header)); damaged != nil {
			break
		}
		if member, notELF := elf.NewFile(io.NewSectionReader(in, at, int64(size))); notELF == nil && !slices.Contains(kinds, member.FileHeader) {
			kinds = append(kinds, member.FileHeader)
		}
		at += int64(size + size%2)
	}
	return kinds, nil
}
