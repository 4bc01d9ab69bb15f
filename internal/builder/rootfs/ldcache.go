package rootfs

import (
	"cmp"
	"debug/elf"
	"encoding/binary"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// WriteLoaderCache does ldconfig's work, which a foreign root cannot have done
// for it. For musl, which has no cache, it lists the directories.
func (r Root) WriteLoaderCache() error {
	dirs := r.libraryDirs()
	if loader := r.muslLoader(); loader != "" {
		return r.Write("/etc/"+strings.TrimSuffix(loader, ".so.1")+".path", []byte(strings.Join(dirs, "\n")+"\n"), 0o644)
	}
	var libraries []library
	for _, dir := range dirs {
		libraries = append(libraries, r.librariesIn(dir, func(string) bool { return true })...)
	}
	if len(libraries) == 0 {
		return nil
	}
	// The loader bisects a list that runs backwards, and takes the first that fits.
	slices.SortStableFunc(libraries, func(a, b library) int { return compareSonames(path.Base(b.name), path.Base(a.name)) })
	data, err := encodeCache(libraries)
	if err != nil {
		return err
	}
	return r.Write("/etc/ld.so.cache", data, 0o644)
}

func (r Root) muslLoader() string {
	if found, _ := filepath.Glob(filepath.Join(r.Locate("/lib"), "ld-musl-*.so.1")); len(found) > 0 {
		return filepath.Base(found[0])
	}
	return ""
}

// cacheHeader and cacheEntry are glibc's format 1.1. Strings follow the entries,
// and are named by their offset in the file.
type cacheHeader struct {
	Magic            [20]byte
	Entries, Strings uint32
	ByteOrder        uint8
	_                [19]byte
}

type cacheEntry struct {
	Flags, Name, Path uint32
	_                 [12]byte
}

func encodeCache(libraries []library) ([]byte, error) {
	start := binary.Size(cacheHeader{}) + len(libraries)*binary.Size(cacheEntry{})
	var text []byte
	entries := make([]cacheEntry, len(libraries))
	for i, l := range libraries {
		at := start + len(text)
		entries[i] = cacheEntry{Flags: l.cacheFlags(), Name: uint32(at + strings.LastIndexByte(l.name, '/') + 1), Path: uint32(at)}
		text = append(append(text, l.name...), 0)
	}
	order := libraries[0].ByteOrder
	header := cacheHeader{Entries: uint32(len(entries)), Strings: uint32(len(text)), ByteOrder: 1 + uint8(libraries[0].Data)}
	copy(header.Magic[:], "glibc-ld.so.cache1.1")
	data, err := binary.Append(nil, order, header)
	if err == nil {
		data, err = binary.Append(data, order, entries)
	}
	return append(data, text...), err
}

// cacheFlags is the mark of a library's ABI. A loader passes over all but its own.
func (l library) cacheFlags() uint32 {
	const glibc = 3
	abi, wide := uint32(0), l.Class == elf.ELFCLASS64
	switch l.Machine {
	case elf.EM_X86_64:
		abi = map[bool]uint32{true: 0x3, false: 0x8}[wide]
	case elf.EM_AARCH64:
		abi = 0xa
	case elf.EM_ARM:
		abi = map[uint32]uint32{0x400: 0x9, 0x200: 0xb}[l.Flags&0x600] // hard and soft floats
	case elf.EM_RISCV:
		abi = map[uint32]uint32{0: 0xf, 4: 0x10}[l.Flags&6] // soft floats and doubles
	case elf.EM_LOONGARCH:
		abi = map[uint32]uint32{1: 0x11, 3: 0x12}[l.Flags&3]
	case elf.EM_MIPS:
		abi = mipsCacheABI(l.Flags, wide)
	default:
		if wide {
			abi = map[elf.Machine]uint32{elf.EM_SPARCV9: 0x1, elf.EM_S390: 0x4, elf.EM_PPC64: 0x5}[l.Machine]
		}
	}
	return abi<<8 | glibc
}

func mipsCacheABI(flags uint32, wide bool) uint32 {
	const n32, nan2008 = 0x20, 0x400
	legacy, modern := uint32(0), uint32(0xc)
	if wide {
		legacy, modern = 0x7, 0xe
	} else if flags&n32 != 0 {
		legacy, modern = 0x6, 0xd
	}
	if flags&nan2008 != 0 {
		return modern
	}
	return legacy
}

// compareSonames is the loader's order: runs of digits count as numbers, and
// come after any other character.
func compareSonames(a, b string) int {
	const digits = "0123456789"
	for a != "" && b != "" {
		restA, restB := strings.TrimLeft(a, digits), strings.TrimLeft(b, digits)
		numberA, numberB := a[:len(a)-len(restA)], b[:len(b)-len(restB)]
		var order int
		switch {
		case numberA == "" && numberB == "":
			order, restA, restB = cmp.Compare(a[0], b[0]), a[1:], b[1:]
		case numberA == "" || numberB == "":
			order = cmp.Compare(len(numberA), len(numberB))
		default:
			numberA, numberB = strings.TrimLeft(numberA, "0"), strings.TrimLeft(numberB, "0")
			order = cmp.Or(cmp.Compare(len(numberA), len(numberB)), cmp.Compare(numberA, numberB))
		}
		if order != 0 {
			return order
		}
		a, b = restA, restB
	}
	return cmp.Compare(len(a), len(b))
}
