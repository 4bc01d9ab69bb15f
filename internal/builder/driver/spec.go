// Package driver is the first process of a build's container. It finishes the
// root, runs the ebuild's phases and prepares the image for packing; or it
// assembles a root file system. Its standard output is the log, and its standard
// error carries Messages.
package driver

import (
	"path"
	"strconv"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/builder/emulator"
	"github.com/rookery-farm/rookery/internal/builder/rootfs"
	"github.com/rookery-farm/rookery/internal/chost"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Name is the name under which our own binary must call Main.
const Name = "rookery-driver"

// Where the builder shows things in the container.
const (
	ToolsDir   = "/.rookery/tools"   // our binary, and ShellDir
	InputDir   = "/.rookery/input"   // SpecFile, DistDir, and the recipe's files
	ChangesDir = "/.rookery/changes" // all that was written to the root
	hooksDir   = "/.rookery/hooks"

	EmulatorDir = "/.rookery/emulator" // qemu-user
	BinfmtDir   = "/.rookery/binfmt"   // the container's own binfmt_misc

	ImageRoot = "/.rookery/root"   // ROOT, for an Assembly
	OutputDir = "/.rookery/output" // gets its ArchiveFile and ContentsFile

	ArchiveFile  = "root.tar.zst"
	ContentsFile = "spdx.json"

	ShellDir = "shell"
	SpecFile = "spec.json"
	DistDir  = "distdir"
	// ImageDir is the image, in BuildDir.
	ImageDir = "image"
)

// BuildDir is where a package is built: Portage's path, since some packages record it.
func BuildDir(cpv atom.CPV) string { return path.Join("/var/tmp/portage", cpv.String()) }

// RecipePath is where a recipe's file is, below InputDir.
func RecipePath(f protocol.File) string { return path.Join(string(f.Role), f.Name) }

// HookEnvironment is where the saved environment of Spec.Hooks[i] is, below InputDir.
func HookEnvironment(i int) string { return path.Join("hooks", strconv.Itoa(i)) }

// HookImage is where the image of Spec.Hooks[i] is, for its pkg_preinst.
func HookImage(i int) string { return path.Join(hooksDir, strconv.Itoa(i)) }

// Spec is the driver's work.
type Spec struct {
	Recipe protocol.Recipe
	Hooks  []Hook
	// NewLibraries says that the linker's cache is out of date.
	NewLibraries bool
	// CompilerCache says that there is a CompilerCacheDir.
	CompilerCache bool
	// Nofetch asks for pkg_nofetch in place of the build.
	Nofetch bool
	// Assembly, unless nil, asks for a root file system in place of a build.
	Assembly *Assembly
	// Visit, unless nil, asks for a shell in the build. No Message is then sent.
	Visit *shell.Visit
	// Emulation is nil if no foreign program has to run.
	Emulation *Emulation
}

// Assembly is an image whose packages lie in ImageRoot.
type Assembly struct {
	protocol.Image
	// Skeleton holds the symbolic links that are still to be made there, by path.
	Skeleton map[string]string
}

// Emulation is an architecture whose programs are to run under qemu-user.
type Emulation struct {
	Name string
	// OfBase says that the base is for it. Otherwise a cross build's tests are.
	OfBase bool
	// OwnTable says that there is a BinfmtDir. Otherwise the machine's rules hold.
	OwnTable bool
}

// Arch is the architecture of that Name.
func (e *Emulation) Arch() chost.Arch {
	arch, _ := chost.Parse(e.Name)
	return arch
}

// EmulatorPath is where qemu-user is, if the machine has it.
func EmulatorPath(arch chost.Arch) string { return path.Join(EmulatorDir, emulator.Name(arch)) }

// Hook is a dependency that has code to run when it is installed.
type Hook struct {
	CPV               atom.CPV
	Root              string
	Metadata          map[string]string
	Replaces          []atom.CPV
	Preinst, Postinst bool
}

// Message is one line of JSON from the driver. It has one field set, and the
// last has Failure or Result.
type Message struct {
	Phase protocol.Phase `json:",omitempty"`
	// Wrote says of the next hook whether it changed the root.
	Wrote   *bool             `json:",omitempty"`
	Failure *protocol.Failure `json:",omitempty"`
	Result  *Result           `json:",omitempty"`
}

// Result is what the builder needs beside the image.
type Result struct {
	Metadata artifacts.Metadata
	// Hooks sums the code that runs when the package is installed, if there is any.
	Hooks digest.Digest
	// Accounts holds the files "passwd" and "group" of the target's root.
	Accounts map[string][]byte
	// Epoch is SOURCE_DATE_EPOCH.
	Epoch        time.Time
	Notices      []string
	Compilations protocol.Compilations
	// Lacks is of an Assembly.
	Lacks []rootfs.Lack
}
