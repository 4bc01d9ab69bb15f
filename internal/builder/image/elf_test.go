package image

import (
	"bytes"
	"debug/elf"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/internal/builder/elffile"
)

func TestCategories(t *testing.T) {
	for _, test := range []struct {
		machine elf.Machine
		class   elf.Class
		flags   uint32
		want    category
	}{
		{elf.EM_X86_64, elf.ELFCLASS64, 0, "x86_64"},
		{elf.EM_X86_64, elf.ELFCLASS32, 0, "x86_x32"},
		{elf.EM_386, elf.ELFCLASS32, 0, "x86_32"},
		{elf.EM_AARCH64, elf.ELFCLASS64, 0, "arm_64"},
		{elf.EM_ARM, elf.ELFCLASS32, 0x5000400, "arm_32"},
		{elf.EM_MIPS, elf.ELFCLASS32, 0x70001007, "mips_o32"},
		{elf.EM_MIPS, elf.ELFCLASS32, 0x80000027, "mips_n32"},
		{elf.EM_MIPS, elf.ELFCLASS64, 0x80000007, "mips_n64"},
		{elf.EM_RISCV, elf.ELFCLASS64, 5, "riscv_lp64d"},
		{elf.EM_RISCV, elf.ELFCLASS32, 1, "riscv_ilp32"},
		{elf.EM_RISCV, elf.ELFCLASS64, 3, ""},
		{elf.EM_LOONGARCH, elf.ELFCLASS64, 0x43, "loong_lp64d"},
		{elf.EM_AVR, elf.ELFCLASS32, 0, ""},
	} {
		o := object{Info: elffile.Info{FileHeader: elf.FileHeader{Machine: test.machine, Class: test.class}, Flags: test.flags}}
		if got := o.category(); got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}

func TestLibrariesOfAnotherABIDoNotCount(t *testing.T) {
	objects := []object{
		{file: file{name: "/usr/lib/libz.so.1"}, Info: elffile.Info{FileHeader: elf.FileHeader{Machine: elf.EM_386}, Soname: "libz.so.1", Needed: []string{"libc.so.6"}}},
		{file: file{name: "/bin/z"}, Info: elffile.Info{FileHeader: elf.FileHeader{Machine: elf.EM_X86_64, Class: elf.ELFCLASS64}, Needed: []string{"libz.so.1", "libc.so.6"}}},
	}
	if got := requires(objects, nil).String(); got != "x86_32: libc.so.6 x86_64: libc.so.6 libz.so.1\n" {
		t.Errorf("got %q", got)
	}
}

func TestCapabilitiesOutlastChownAndStrip(t *testing.T) {
	const attribute = "security.capability"
	netRaw := append([]byte{1, 0, 0, 2, 0, 0x20}, make([]byte, 14)...)
	o := install(t, testdata(t, "binaries.bash")+`chown 250 "$D/usr/bin/tool"`, "8", Options{})
	must(t, unix.Setxattr(o.Dir+"/usr/bin/tool", attribute, netRaw, 0))
	finish(t, o)
	got := make([]byte, len(netRaw))
	if _, err := unix.Getxattr(o.Dir+"/usr/libexec/tool", attribute, got); err != nil || !bytes.Equal(got, netRaw) {
		t.Errorf("got %x, %v", got, err)
	}
}

func TestFixingLibtoolFilesTwiceChangesNothing(t *testing.T) {
	words := rapid.SliceOf(rapid.SampledFrom([]string{"-lm", "-L/a", "-R/b", "-pthread", "/lib.la", "/a//libz.la", "libx.la", "/a/m.la", "\t"}))
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.SampledFrom([]string{"", "inherited_linker_flags=''\n"}).Draw(t, "flags") +
			"dependency_libs='" + strings.Join(words.Draw(t, "libs"), " ") + "'\n"
		once, err := fixLibtool(text)
		if twice, _ := fixLibtool(once); err != nil || twice != once || strings.Contains(once, "libz.la") {
			t.Fatalf("%q, then %q, %v", once, twice, err)
		}
	})
}
