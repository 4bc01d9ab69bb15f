// Package elffile reads what a dynamic loader reads of an ELF file.
package elffile

import (
	"bufio"
	"cmp"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
)

const (
	maxDynamicEntries = 1 << 16
	maxDynamicString  = 1 << 16
)

// Info describes an ELF file.
type Info struct {
	elf.FileHeader
	Flags uint32 // e_flags, which debug/elf leaves out

	Interpreter string
	Soname      string
	Needed      []string
	RunPaths    []String // DT_RUNPATH and DT_RPATH, in the order of their precedence
}

// String is an entry of the dynamic section whose value is a string.
type String struct {
	Text            string
	EntryAt, TextAt int64 // in the file
}

// Open reads a file.
func Open(file string) (info Info, err error) {
	in, err := os.Open(file)
	if err != nil {
		return info, err
	}
	defer in.Close()
	err = info.read(in, path.Base(file))
	return info, err
}

// RunPath is the list that the loader searches for the file's libraries.
func (o *Info) RunPath() string {
	for _, runPath := range o.RunPaths {
		if runPath.Text != "" {
			return runPath.Text
		}
	}
	return ""
}

// RunDirs is RunPath for the file as it is installed under this name.
func (o *Info) RunDirs(name string) []string {
	origin := path.Dir(name)
	return strings.Split(strings.NewReplacer("${ORIGIN}", origin, "$ORIGIN", origin).Replace(o.RunPath()), ":")
}

func interpreter(parsed *elf.File) (string, error) {
	for _, segment := range parsed.Progs {
		if segment.Type == elf.PT_INTERP {
			text, err := io.ReadAll(io.LimitReader(segment.Open(), maxDynamicString))
			name, _, _ := strings.Cut(string(text), "\x00")
			return name, err
		}
	}
	return "", nil
}

// read goes by the program headers, as the loader does: a file needs no sections.
func (o *Info) read(in io.ReaderAt, name string) error {
	parsed, err := elf.NewFile(in)
	if err != nil {
		return err
	}
	o.FileHeader = parsed.FileHeader
	flagsAt := 24 + 3*o.WordSize()
	if err := binary.Read(io.NewSectionReader(in, flagsAt, 4), o.ByteOrder, &o.Flags); err != nil {
		return err
	}
	if o.Interpreter, err = interpreter(parsed); err != nil {
		return err
	}
	entries, err := o.dynamicEntries(parsed)
	if err != nil {
		return err
	}
	found, err := dynamicStrings(in, parsed, entries)
	if err != nil {
		return err
	}
	for _, needed := range found[elf.DT_NEEDED] {
		o.Needed = append(o.Needed, needed.Text)
	}
	o.RunPaths = slices.Concat(found[elf.DT_RUNPATH], found[elf.DT_RPATH])
	if sonames := found[elf.DT_SONAME]; len(sonames) > 0 {
		o.Soname = sonames[0].Text
	}
	// A library without a soname is linked to by its file's name.
	if o.Type == elf.ET_DYN && elf.DynFlag1(valueOf(entries, elf.DT_FLAGS_1))&elf.DF_1_PIE == 0 {
		o.Soname = cmp.Or(o.Soname, name)
	}
	return nil
}

// WordSize is in bytes.
func (o *Info) WordSize() int64 {
	if o.Class == elf.ELFCLASS64 {
		return 8
	}
	return 4
}

type dynamicEntry struct {
	tag   elf.DynTag
	value uint64
	at    int64 // in the file
}

func (o *Info) dynamicEntries(parsed *elf.File) ([]dynamicEntry, error) {
	size := o.WordSize()
	word := func(data []byte) uint64 {
		if size == 8 {
			return o.ByteOrder.Uint64(data)
		}
		return uint64(o.ByteOrder.Uint32(data))
	}
	var entries []dynamicEntry
	for _, segment := range parsed.Progs {
		if segment.Type != elf.PT_DYNAMIC {
			continue
		}
		data, err := io.ReadAll(io.LimitReader(segment.Open(), maxDynamicEntries*2*size))
		for at := int64(0); at+2*size <= int64(len(data)) && word(data[at:]) != uint64(elf.DT_NULL); at += 2 * size {
			entries = append(entries, dynamicEntry{elf.DynTag(word(data[at:])), word(data[at+size:]), int64(segment.Off) + at})
		}
		return entries, err
	}
	return nil, nil
}

func valueOf(entries []dynamicEntry, tag elf.DynTag) uint64 {
	for _, entry := range entries {
		if entry.tag == tag {
			return entry.value
		}
	}
	return 0
}

func dynamicStrings(in io.ReaderAt, parsed *elf.File, entries []dynamicEntry) (map[elf.DynTag][]String, error) {
	found := map[elf.DynTag][]String{}
	table := valueOf(entries, elf.DT_STRTAB)
	for _, entry := range entries {
		if entry.tag != elf.DT_NEEDED && entry.tag != elf.DT_SONAME && entry.tag != elf.DT_RUNPATH && entry.tag != elf.DT_RPATH {
			continue
		}
		at, err := fileOffset(parsed, table+entry.value)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", entry.tag, err)
		}
		text, err := bufio.NewReaderSize(io.NewSectionReader(in, at, maxDynamicString), 256).ReadString(0)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", entry.tag, err)
		}
		found[entry.tag] = append(found[entry.tag], String{strings.TrimSuffix(text, "\x00"), entry.at, at})
	}
	return found, nil
}

func fileOffset(parsed *elf.File, address uint64) (int64, error) {
	for _, segment := range parsed.Progs {
		if segment.Type == elf.PT_LOAD && address >= segment.Vaddr && address-segment.Vaddr < segment.Filesz {
			return int64(segment.Off + address - segment.Vaddr), nil
		}
	}
	return 0, errors.New("its address is in no segment")
}
