// Package emulator lets a container run another processor's programs with
// qemu-user. The kernel starts qemu by a rule of binfmt_misc, which is written
// only to a table that is the container's own, never to the machine's.
package emulator

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/builder/elffile"
	"github.com/rookery-farm/rookery/internal/chost"
)

// Machine is this machine's processor, as `uname -m` names it.
func Machine() string {
	var names unix.Utsname
	_ = unix.Uname(&names) // it fails only for a bad pointer
	return unix.ByteSliceToString(names.Machine[:])
}

// Needed reports whether this machine cannot run an architecture's programs by itself.
func Needed(arch chost.Arch) bool {
	own, known := chost.Parse(Machine())
	return known && !own.Runs(arch)
}

// Name is the usual name of an architecture's emulator.
func Name(arch chost.Arch) string { return "qemu-" + arch.Name }

// Find looks in PATH for an emulator that is static, and so works in any root.
// It gives "" if there is none.
func Find(arch chost.Arch) string {
	for _, name := range []string{Name(arch) + "-static", Name(arch)} {
		if program, err := exec.LookPath(name); err == nil {
			if info, err := elffile.Open(program); err == nil && info.Interpreter == "" {
				return program
			}
		}
	}
	return ""
}

// OwnTables reports whether a container can have a binfmt_misc of its own.
func OwnTables() bool {
	release, _ := os.ReadFile("/proc/sys/kernel/osrelease")
	namespaces, _ := os.ReadFile("/proc/sys/user/max_user_namespaces")
	return hasOwnTables(string(release)) && len(namespaces) > 0 && strings.TrimSpace(string(namespaces)) != "0"
}

func hasOwnTables(release string) bool {
	var major, minor int
	_, err := fmt.Sscanf(release, "%d.%d", &major, &minor)
	return err == nil && (major > 6 || major == 6 && minor >= 7)
}

// Register adds a rule to the binfmt_misc that is mounted at table.
func Register(table string, arch chost.Arch, program string) error {
	return os.WriteFile(filepath.Join(table, "register"), []byte(rule(arch, program)), 0)
}

// rule matches the start of an ELF header: class, byte order, a type that is
// ET_EXEC or ET_DYN, and the machine.
func rule(arch chost.Arch, program string) string {
	var order binary.AppendByteOrder = binary.LittleEndian
	if arch.Order == elf.ELFDATA2MSB {
		order = binary.BigEndian
	}
	escaped := func(ident []byte, kind, machine uint16) string {
		var text strings.Builder
		padded := make([]byte, elf.EI_NIDENT)
		copy(padded, ident)
		for _, b := range order.AppendUint16(order.AppendUint16(padded, kind), machine) {
			fmt.Fprintf(&text, `\x%02x`, b)
		}
		return text.String()
	}
	magic := escaped(append([]byte(elf.ELFMAG), byte(arch.Class), byte(arch.Order)), uint16(elf.ET_EXEC), uint16(arch.Machine))
	mask := escaped([]byte("\xff\xff\xff\xff\xff\xff"), 0xfffe, 0xffff)
	// O passes the file open, P keeps argv[0], and F works after a chroot.
	return ":" + Name(arch) + ":M::" + magic + ":" + mask + ":" + program + ":OPF"
}

// Advice says what a machine needs in order to emulate an architecture.
func Advice(arch chost.Arch) string {
	return fmt.Sprintf("it needs either Linux 6.7 and a static %s in PATH, or that program registered in its binfmt_misc with the flag F"+
		" (app-emulation/qemu[static-user] on Gentoo, qemu-user-static on Debian)", Name(arch))
}
