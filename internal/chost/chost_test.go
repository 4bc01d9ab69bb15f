package chost

import (
	"debug/elf"
	"testing"
)

func TestParse(t *testing.T) {
	for chost, want := range map[string]string{
		"x86_64-pc-linux-gnux32": "x86_64", "i686-pc-linux-gnu": "i386", "aarch64-unknown-linux-musl": "aarch64",
		"aarch64_be-unknown-linux-gnu": "aarch64_be", "armv7a-unknown-linux-gnueabihf": "arm", "armv7l": "arm",
		"armv5tel-softfloat-linux-gnueabi": "arm", "armv7b-linux-gnueabi": "armeb", "riscv64-unknown-linux-gnu": "riscv64",
		"powerpc64le-unknown-linux-gnu": "ppc64le", "powerpc-unknown-linux-gnu": "ppc", "mips64el-unknown-linux-gnuabin32": "mips64el",
		"mipsel-unknown-linux-gnu": "mipsel", "hppa2.0-unknown-linux-gnu": "hppa", "avr": "", "": "",
	} {
		if got, known := Parse(chost); got.Name != want || known != (want != "") {
			t.Errorf("%q is %q, want %q", chost, got.Name, want)
		}
	}
}

func TestOf(t *testing.T) {
	for want, h := range map[string]elf.FileHeader{
		"x86_64":     {Machine: elf.EM_X86_64, Class: elf.ELFCLASS32, Data: elf.ELFDATA2LSB},
		"aarch64_be": {Machine: elf.EM_AARCH64, Class: elf.ELFCLASS64, Data: elf.ELFDATA2MSB},
		"riscv32":    {Machine: elf.EM_RISCV, Class: elf.ELFCLASS32, Data: elf.ELFDATA2LSB},
		"mipsel":     {Machine: elf.EM_MIPS, Class: elf.ELFCLASS32, Data: elf.ELFDATA2LSB},
		"":           {Machine: elf.EM_BPF, Class: elf.ELFCLASS64, Data: elf.ELFDATA2LSB},
	} {
		if got, _ := Of(h); got.Name != want {
			t.Errorf("%v is %q, want %q", h.Machine, got.Name, want)
		}
	}
}
