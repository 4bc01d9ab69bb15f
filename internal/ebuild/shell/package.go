package shell

import (
	"io"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// Phase names a phase function.
type Phase string

// The phases that a Build or Hooks runs.
const (
	PkgPretend   Phase = "pkg_pretend"
	PkgSetup     Phase = "pkg_setup"
	SrcUnpack    Phase = "src_unpack"
	SrcPrepare   Phase = "src_prepare"
	SrcConfigure Phase = "src_configure"
	SrcCompile   Phase = "src_compile"
	SrcTest      Phase = "src_test"
	SrcInstall   Phase = "src_install"
	PkgPreinst   Phase = "pkg_preinst"
	PkgPostinst  Phase = "pkg_postinst"
	PkgNofetch   Phase = "pkg_nofetch"
)

// Package is an ebuild with its configuration.
type Package struct {
	CPV                atom.CPV
	EAPI               *eapi.EAPI
	Slot               atom.Slot
	Repo               string
	Use, IUSEEffective atom.Flags
	// Env holds the variables of the profile, make.conf and env.d, with those
	// of USE_EXPAND already computed. Nothing comes from our own environment.
	Env map[string]string
}

// Host is where phases run. Its paths are absolute.
type Host struct {
	// Bash is the shell to run, and Lib is where Install put the library.
	Bash, Lib string
	// Dir is PORTAGE_BUILDDIR. It is made if need be, with what belongs in it.
	Dir string
	// Root, Sysroot and Broot are ROOT, SYSROOT and BROOT. Empty means "/".
	Root, Sysroot, Broot string
	// Log, if set, gets all output, and the account of a failure.
	Log io.Writer
	// OnPhase, if set, is called as each phase starts, when Log has all earlier
	// output and is not being written. A phase with nothing to do never starts.
	OnPhase func(Phase)
}
