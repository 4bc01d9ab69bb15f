package image

import (
	"bufio"
	"cmp"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

const (
	maxDynamicEntries = 1 << 16
	maxDynamicString  = 1 << 16
)

// object is an ELF file in the image.
type object struct {
	file
	elf.FileHeader
	flags uint32 // e_flags, which debug/elf leaves out

	soname   string
	needed   []string
	runPaths []dynamicString // DT_RUNPATH and DT_RPATH, in the order of their precedence
}

// dynamicString is an entry of the dynamic section whose value is a string.
type dynamicString struct {
	text            string
	entryAt, textAt int64 // in the file
}

// scanObjects finds the ELF files, and makes their run paths safe.
func (f *finisher) scanObjects() error {
	return f.each(regular, func(entry file) error {
		if is, err := startsWith(entry, elf.ELFMAG); err != nil || !is {
			return err
		}
		in, err := os.Open(entry.path)
		if err != nil {
			return err
		}
		defer in.Close()
		o := object{file: entry}
		if fault := o.read(in); fault != nil {
			f.logf("QA: %s is taken for data, since it is no valid ELF file: %v", entry.name, fault)
			return nil
		}
		err = f.secureRunPaths(&o)
		f.objects = append(f.objects, o)
		return err
	})
}

func startsWith(entry file, magic string) (bool, error) {
	if entry.Size() < int64(len(magic)) {
		return false, nil
	}
	in, err := os.Open(entry.path)
	if err != nil {
		return false, err
	}
	defer in.Close()
	head := make([]byte, len(magic))
	_, err = io.ReadFull(in, head)
	return string(head) == magic, err
}

// read goes by the program headers, as the loader does: a file needs no sections.
func (o *object) read(in io.ReaderAt) error {
	parsed, err := elf.NewFile(in)
	if err != nil {
		return err
	}
	o.FileHeader = parsed.FileHeader
	flagsAt := 24 + 3*o.wordSize()
	if err := binary.Read(io.NewSectionReader(in, flagsAt, 4), o.ByteOrder, &o.flags); err != nil {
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
		o.needed = append(o.needed, needed.text)
	}
	o.runPaths = slices.Concat(found[elf.DT_RUNPATH], found[elf.DT_RPATH])
	if sonames := found[elf.DT_SONAME]; len(sonames) > 0 {
		o.soname = sonames[0].text
	}
	// A library without a soname is linked to by its file's name.
	if o.Type == elf.ET_DYN && elf.DynFlag1(valueOf(entries, elf.DT_FLAGS_1))&elf.DF_1_PIE == 0 {
		o.soname = cmp.Or(o.soname, o.Name())
	}
	return nil
}

func (o *object) wordSize() int64 {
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

func (o *object) dynamicEntries(parsed *elf.File) ([]dynamicEntry, error) {
	size := o.wordSize()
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

func dynamicStrings(in io.ReaderAt, parsed *elf.File, entries []dynamicEntry) (map[elf.DynTag][]dynamicString, error) {
	found := map[elf.DynTag][]dynamicString{}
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
		found[entry.tag] = append(found[entry.tag], dynamicString{strings.TrimSuffix(text, "\x00"), entry.at, at})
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
