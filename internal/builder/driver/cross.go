package driver

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"syscall"

	"github.com/rookery-farm/rookery/internal/builder/emulator"
	"github.com/rookery-farm/rookery/internal/builder/rootfs"
	"github.com/rookery-farm/rookery/internal/chost"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/protocol"
)

//go:embed pkg-config.bash
var pkgConfig []byte

// crossBuild keeps the build root out of a build for another machine.
func (d *driver) crossBuild(ctx context.Context, b *shell.Build) error {
	if _, set := d.Recipe.Env["PKG_CONFIG_PATH"]; !set {
		delete(b.Env, "PKG_CONFIG_PATH") // env.d's is the build root's
	}
	triplet := b.Env["CHOST"]
	if _, err := exec.LookPath(triplet + "-pkg-config"); err != nil {
		if err := os.WriteFile(path.Join("/usr/bin", triplet+"-pkg-config"), pkgConfig, 0o755); err != nil {
			return err
		}
	}
	if d.Emulation == nil || d.Emulation.OfBase {
		return nil
	}
	sysroot := rootfs.Root{Dir: b.Sysroot, Arch: d.Emulation.Arch(), Libdir: chost.Libdir(func(name string) string { return b.Env[name] })}
	toolchain := findToolchain(ctx, sysroot, triplet)
	if err := toolchain.Lend(sysroot); err != nil {
		return err
	}
	// Before src_test no loader is found, so a build that runs what it has
	// compiled fails as it would without tests. Eclasses look for qemu in PATH.
	b.TestEnv = []string{"QEMU_LD_PREFIX=" + sysroot.Dir}
	b.Env["PATH"] += ":" + EmulatorDir
	return d.checkEmulation(ctx, toolchain.Loader())
}

func findToolchain(ctx context.Context, sysroot rootfs.Root, triplet string) rootfs.Toolchain {
	compilers := []string{triplet + "-gcc", triplet + "-clang"}
	if sysroot.Dir == "/" {
		compilers = append(compilers, "cc")
	}
	return rootfs.FindToolchain(ctx, sysroot, compilers...)
}

// startEmulation comes before any program of the root is run.
func (d *driver) startEmulation(ctx context.Context) error {
	e := d.Emulation
	if e == nil {
		return nil
	}
	if e.OwnTable {
		if err := emulator.Register(BinfmtDir, e.Arch(), EmulatorPath(e.Arch())); err != nil {
			return &protocol.Failure{Cause: protocol.CauseMachine, Message: "setting up qemu-user: " + err.Error()}
		}
	}
	if !e.OfBase {
		return nil
	}
	return d.checkEmulation(ctx, bash)
}

// checkEmulation tries a foreign program, since the machine's own binfmt_misc
// cannot be seen from here.
func (d *driver) checkEmulation(ctx context.Context, program string) error {
	if program == "" {
		return nil
	}
	err := exec.CommandContext(ctx, program, "--version").Run()
	if !errors.Is(err, syscall.ENOEXEC) && !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	arch, purpose := d.Emulation.Arch(), "for src_test"
	if d.Emulation.OfBase {
		purpose = "such as the base's"
	}
	return &protocol.Failure{
		Cause:   protocol.CauseMachine,
		Message: fmt.Sprintf("this machine cannot run %s programs, %s: %s", arch.Name, purpose, emulator.Advice(arch)),
	}
}
