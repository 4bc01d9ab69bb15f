package image

import "debug/elf"

// category names an ABI, such as x86_64, in PROVIDES and REQUIRES. Only objects
// of one category can be linked together. The empty one is an unknown ABI.
type category string

// Machines that debug/elf has no name for.
const (
	emARCv3Wide elf.Machine = 253
	emARCv3     elf.Machine = 255
)

func (o *object) category() category {
	family, abi := family(o.Machine), "32"
	switch wide := o.Class == elf.ELFCLASS64; {
	case o.Machine == elf.EM_MIPS:
		abi = mipsABI(o.Flags, wide)
	case o.Machine == elf.EM_RISCV:
		abi = riscvABI(o.Flags, wide)
	case o.Machine == elf.EM_LOONGARCH:
		abi = [...]string{1: "lp64s", 2: "lp64f", 3: "lp64d", 5: "ilp32s", 6: "ilp32f", 7: "ilp32d"}[o.Flags&7]
	case wide:
		abi = "64"
	case o.Machine == elf.EM_X86_64:
		abi = "x32"
	}
	if family == "" || abi == "" {
		return ""
	}
	return category(family + "_" + abi)
}

func family(machine elf.Machine) string {
	return map[elf.Machine]string{
		elf.EM_386: "x86", elf.EM_X86_64: "x86",
		elf.EM_ARM: "arm", elf.EM_AARCH64: "arm",
		elf.EM_PPC: "ppc", elf.EM_PPC64: "ppc",
		elf.EM_SPARC: "sparc", elf.EM_SPARC32PLUS: "sparc", elf.EM_SPARCV9: "sparc",
		elf.EM_ARC: "arc", elf.EM_ARC_COMPACT: "arc", elf.EM_ARC_COMPACT2: "arc", emARCv3: "arc", emARCv3Wide: "arc",
		elf.EM_68K:          "m68k",
		elf.EM_ALPHA:        "alpha",
		elf.EM_ALTERA_NIOS2: "nios2",
		elf.EM_AMDGPU:       "amdgpu",
		elf.EM_BPF:          "bpf",
		elf.EM_IA_64:        "ia64",
		elf.EM_LOONGARCH:    "loong",
		elf.EM_MCST_ELBRUS:  "e2k",
		elf.EM_MIPS:         "mips",
		elf.EM_PARISC:       "hppa",
		elf.EM_RISCV:        "riscv",
		elf.EM_S390:         "s390",
		elf.EM_SH:           "sh",
	}[machine]
}

func mipsABI(flags uint32, wide bool) string {
	const n32 = 0x20
	switch abi := flags >> 12 & 0xf; {
	case abi != 0:
		return [16]string{1: "o32", 2: "o64", 3: "eabi32", 4: "eabi64"}[abi]
	case flags&n32 != 0:
		return "n32"
	case wide:
		return "n64"
	default:
		return ""
	}
}

// riscvABI knows only what Portage does, which compares these names on the client.
func riscvABI(flags uint32, wide bool) string {
	const compressed, doubleFloat = 0x1, 0x4
	abi := "ilp32"
	if wide {
		abi = "lp64"
	}
	switch flags {
	case compressed:
		return abi
	case compressed | doubleFloat:
		return abi + "d"
	default:
		return ""
	}
}
