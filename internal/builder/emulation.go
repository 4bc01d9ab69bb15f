package builder

import (
	securejoin "github.com/cyphar/filepath-securejoin"

	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/builder/driver"
	"github.com/rookery-farm/rookery/internal/builder/elffile"
	"github.com/rookery-farm/rookery/internal/builder/emulator"
	"github.com/rookery-farm/rookery/internal/chost"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// foreignArch finds the architecture that a container has to emulate, if any:
// that of a foreign base, or the target's where a cross build runs its tests.
func foreignArch(baseDir string, r *protocol.Recipe) (arch chost.Arch, ofBase, found bool) {
	shell, _ := securejoin.SecureJoin(baseDir, "/bin/bash")
	if info, err := elffile.Open(shell); err == nil {
		if arch, known := chost.Of(info.FileHeader); known && emulator.Needed(arch) {
			return arch, true, true
		}
	}
	arch, known := chost.Parse(r.Env["CHOST"])
	return arch, false, known && r.Sysroot != "" && r.Test && emulator.Needed(arch)
}

// emulate gives a container what this machine has for running foreign programs.
func emulate(baseDir string, work *driver.Spec, box *container.Spec) {
	arch, ofBase, found := foreignArch(baseDir, &work.Recipe)
	if !found {
		return
	}
	work.Emulation = &driver.Emulation{Name: arch.Name, OfBase: ofBase}
	program := emulator.Find(arch)
	if program == "" {
		return
	}
	box.Mounts = append(box.Mounts, container.Mount{Source: program, Target: driver.EmulatorPath(arch)})
	if emulator.OwnTables() {
		work.Emulation.OwnTable, box.Binfmt = true, driver.BinfmtDir
	}
}
