// Package image finishes the tree that src_install leaves in D, as Portage does
// before it makes a binary package. It runs as root in the build's container,
// and takes strip, objcopy, ranlib and compressors from PATH.
package image

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// Options is the state of a build after src_install.
type Options struct {
	Dir      string // D
	CPV      atom.CPV
	EAPI     *eapi.EAPI
	Restrict []string
	Features []string // those that are on

	// Sysroot is SYSROOT in a cross build, and "" in a native one.
	Sysroot string
	// OtherHosts are the CHOST values of the profile's further ABIs.
	OtherHosts []string
	// Epoch, if set, is the latest time that a file will have in the package.
	Epoch time.Time

	// The lists of docompress and dostrip, with their defaults.
	Compress, NoCompress, Strip, NoStrip []string

	// Vars holds the ebuild's final variables, with arrays joined by newlines.
	// One that is missing has Portage's default; one that is empty is empty.
	Vars map[string]string

	BuildUser struct{ UID, GID int }
	Log       io.Writer
}

// Report is what Finish learned.
type Report struct {
	// Metadata has SIZE, and those of NEEDED, NEEDED.ELF.2, PROVIDES and
	// REQUIRES that are not empty.
	Metadata map[string][]byte
	// Notices names the files that show where the package was built.
	Notices []string
}

// finisher carries one image through the steps.
type finisher struct {
	Options
	ctx      context.Context
	logLock  sync.Mutex
	objects  []object // the ELF files, once scanObjects has run
	metadata map[string][]byte
	notices  []string
}

// Finish changes the image in place, or says why it must not be installed.
func Finish(ctx context.Context, o Options) (*Report, error) {
	f := &finisher{Options: o, ctx: ctx, metadata: map[string][]byte{}}
	f.Dir = filepath.Clean(o.Dir)
	// The order is Portage's, and shows in the result: SIZE is that before
	// stripping, and a directory that only a later step empties stays.
	for _, step := range []func() error{
		f.checkTop, f.rewriteSymlinks, f.fixLibtoolFiles, f.fixOwners, f.recordSize,
		f.checkLayout, f.fixLibraryModes, f.dropEmptyDirs, f.dropInfoIndex, f.compressDocs,
		f.scanObjects, f.checkMachines, f.recordLinkage, f.strip, f.applyMask, f.clampBytecode, f.reportLeaks,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return &Report{Metadata: f.metadata, Notices: f.notices}, nil
}

func (f *finisher) logf(format string, args ...any) {
	if f.Log != nil {
		f.logLock.Lock()
		defer f.logLock.Unlock()
		fmt.Fprintf(f.Log, format+"\n", args...)
	}
}

// feature reports whether one of FEATURES is on, and not lifted by RESTRICT.
func (f *finisher) feature(name string) bool {
	return slices.Contains(f.Features, name) && !slices.Contains(f.Restrict, name)
}

func (f *finisher) variable(name, fallback string) string {
	if value, set := f.Vars[name]; set {
		return value
	}
	return fallback
}

func (f *finisher) record(name, value string) {
	if value != "" {
		f.metadata[name] = []byte(value)
	}
}
