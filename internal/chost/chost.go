// Package chost knows processor architectures by their three names: the start
// of a CHOST, the header of an ELF file, and the name of a qemu-user program.
package chost

import (
	"cmp"
	"debug/elf"
	"path"
	"slices"
	"strings"
)

// Arch is a kind of processor, in one word size and byte order.
type Arch struct {
	// Name is qemu's, as in qemu-aarch64.
	Name    string
	Machine elf.Machine
	Class   elf.Class
	Order   elf.Data
	// GOARCH names it in an OCI image.
	GOARCH string
	// prefixes are patterns for the first part of a CHOST, or for `uname -m`.
	prefixes string
}

// known is in the order in which prefixes are tried.
func known() []Arch {
	const narrow, wide, little, big = elf.ELFCLASS32, elf.ELFCLASS64, elf.ELFDATA2LSB, elf.ELFDATA2MSB
	return []Arch{
		{"x86_64", elf.EM_X86_64, wide, little, "amd64", "x86_64"},
		{"i386", elf.EM_386, narrow, little, "386", "i[3-6]86"},
		{"aarch64", elf.EM_AARCH64, wide, little, "arm64", "aarch64 arm64"},
		{"aarch64_be", elf.EM_AARCH64, wide, big, "arm64be", "aarch64_be"},
		{"armeb", elf.EM_ARM, narrow, big, "armbe", "armeb* arm*b"},
		{"arm", elf.EM_ARM, narrow, little, "arm", "arm*"},
		{"riscv64", elf.EM_RISCV, wide, little, "riscv64", "riscv64*"},
		{"riscv32", elf.EM_RISCV, narrow, little, "riscv", "riscv32*"},
		{"ppc64le", elf.EM_PPC64, wide, little, "ppc64le", "powerpc64le ppc64le"},
		{"ppc64", elf.EM_PPC64, wide, big, "ppc64", "powerpc64 ppc64"},
		{"ppc", elf.EM_PPC, narrow, big, "ppc", "powerpc ppc"},
		{"mips64el", elf.EM_MIPS, wide, little, "mips64le", "mips*64*el"},
		{"mips64", elf.EM_MIPS, wide, big, "mips64", "mips*64*"},
		{"mipsel", elf.EM_MIPS, narrow, little, "mipsle", "mips*el"},
		{"mips", elf.EM_MIPS, narrow, big, "mips", "mips*"},
		{"loongarch64", elf.EM_LOONGARCH, wide, little, "loong64", "loongarch64"},
		{"s390x", elf.EM_S390, wide, big, "s390x", "s390x"},
		{"sparc64", elf.EM_SPARCV9, wide, big, "sparc64", "sparc64"},
		{"hppa", elf.EM_PARISC, narrow, big, "hppa", "hppa hppa[12].* parisc*"},
		{"m68k", elf.EM_68K, narrow, big, "m68k", "m68k"},
		{"sh4", elf.EM_SH, narrow, little, "sh4", "sh4 sh4a"},
		{"alpha", elf.EM_ALPHA, wide, little, "alpha", "alpha*"},
	}
}

func find(wanted func(Arch) bool) (Arch, bool) {
	all := known()
	if i := slices.IndexFunc(all, wanted); i >= 0 {
		return all[i], true
	}
	return Arch{}, false
}

// Parse finds the architecture of a CHOST, of what `uname -m` prints, or of a Name.
func Parse(chost string) (Arch, bool) {
	cpu, _, _ := strings.Cut(chost, "-")
	return find(func(a Arch) bool {
		return cpu == a.Name || slices.ContainsFunc(strings.Fields(a.prefixes), func(pattern string) bool {
			matched, _ := path.Match(pattern, cpu)
			return matched
		})
	})
}

// Of finds the architecture that an ELF file is for. Firmware, bytecode and
// programs for graphics processors have none.
func Of(h elf.FileHeader) (Arch, bool) {
	if a, ok := find(func(a Arch) bool { return a.Owns(h) && a.Class == h.Class }); ok {
		return a, true
	}
	return find(func(a Arch) bool { return a.Owns(h) })
}

// Owns reports whether an ELF file is for this architecture.
func (a Arch) Owns(h elf.FileHeader) bool {
	// x32 and n32 are 32-bit files for 64-bit processors.
	narrowABI := a.Class == elf.ELFCLASS64 && (a.Machine == elf.EM_X86_64 || a.Machine == elf.EM_MIPS)
	return h.Machine == a.Machine && h.Data == a.Order && (h.Class == a.Class || narrowABI)
}

// Runs reports whether this processor runs the other's programs by itself.
func (a Arch) Runs(other Arch) bool {
	narrower := map[string]string{"x86_64": "i386", "ppc64": "ppc", "mips64": "mips", "mips64el": "mipsel"}
	return a == other || narrower[a.Name] == other.Name
}

// Libdir is the name of the directory of libraries, as a profile's settings give it.
func Libdir(setting func(name string) string) string {
	return cmp.Or(setting("LIBDIR_"+cmp.Or(setting("ABI"), setting("DEFAULT_ABI"), "default")), "lib")
}
