package shell

import (
	"context"
	"errors"
	"io"
	"syscall"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/ebuild/version"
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
	Env                map[string]string
}

// Host is where phases run.
type Host struct {
	Bash, Lib            string
	Dir                  string
	Root, Sysroot, Broot string
	Log                  io.Writer
	OnPhase              func(Phase)
}

// Build makes an image from an ebuild.
type Build struct {
	Package
	Host
	Ebuild, EclassDir, FilesDir, DistDir string
	Sources, AllSources                  []string
	UserPatches, Bashrcs                 []string
	Test                                 bool
	User                                 *syscall.Credential
}

// Result is what a build leaves.
type Result struct {
	Image                                string
	Environment                          []byte
	Compress, NoCompress, Strip, NoStrip []string
	Vars                                 map[string]string
}

// Hooks runs the phases with which a built package is installed.
type Hooks struct {
	Package
	Host
	Environment []byte
	Image       string
	Replacing   []version.Version
}

// Frame is one call on the way to a failure.
type Frame struct {
	Function, File string
	Line           int
}

// Failure is a phase that died.
type Failure struct {
	Phase         Phase
	Message, File string
	Line          int
	Stack         []Frame
}

func (f *Failure) Error() string { return f.Message }

// Run runs pkg_pretend to src_install.
func (b *Build) Run(context.Context) (*Result, error) { return nil, errors.ErrUnsupported }

// Nofetch runs pkg_nofetch alone.
func (b *Build) Nofetch(context.Context) error { return errors.ErrUnsupported }

// Run runs phases in order.
func (h *Hooks) Run(context.Context, ...Phase) error { return errors.ErrUnsupported }
