package shell

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// Build makes an image from an ebuild. Its paths are absolute.
type Build struct {
	Package
	Host
	Ebuild, EclassDir, FilesDir, DistDir string
	// Sources and AllSources are A and AA.
	Sources, AllSources []string
	// UserPatches are the files that eapply_user applies, in order. Bashrcs are
	// sourced, in order, before each phase.
	UserPatches, Bashrcs []string
	// Test runs src_test, unless the ebuild has RESTRICT=test.
	Test bool
	// TestEnv holds NAME=VALUE for what is exported in src_test alone.
	TestEnv []string
	// User, if set, runs src_unpack to src_test, unless the ebuild has
	// RESTRICT=userpriv. Files that src_install copies may still be that user's.
	User *syscall.Credential
}

// Result is what a build leaves.
type Result struct {
	// Image is the directory D.
	Image string
	// Environment is the content of environment.bz2.
	Environment []byte
	// The lists of docompress and dostrip, with their initial entries.
	Compress, NoCompress, Strip, NoStrip []string
	// Vars holds the final values of the variables that the package's metadata
	// and the finishing of its image depend on, with arrays joined by newlines.
	Vars map[string]string
}

// BuildPhases lists the phases that a build can have, in their order.
func BuildPhases() []Phase {
	return []Phase{PkgPretend, PkgSetup, SrcUnpack, SrcPrepare, SrcConfigure, SrcCompile, SrcTest, SrcInstall}
}

func (b *Build) phases() []Phase {
	return slices.DeleteFunc(BuildPhases(), func(p Phase) bool { return p == SrcTest && !b.Test })
}

// Run runs pkg_pretend to src_install. If a phase fails, the error is a *Failure.
func (b *Build) Run(ctx context.Context) (*Result, error) {
	s := b.session()
	if err := s.run(ctx, b.phases()); err != nil {
		return nil, err
	}
	list := func(name string) []string {
		defer delete(s.values, name)
		return strings.FieldsFunc(s.values[name], func(r rune) bool { return r == '\n' })
	}
	return &Result{
		Image:       b.image(),
		Environment: s.env.packaged(),
		Compress:    list("__KEPT_COMPRESS"),
		NoCompress:  list("__KEPT_NO_COMPRESS"),
		Strip:       list("__KEPT_STRIP"),
		NoStrip:     list("__KEPT_NO_STRIP"),
		Vars:        s.values,
	}, nil
}

// Nofetch runs pkg_nofetch alone.
func (b *Build) Nofetch(ctx context.Context) error {
	return b.session().run(ctx, []Phase{PkgNofetch})
}

func (b *Build) session() *session {
	return &session{
		Package: &b.Package,
		Host:    &b.Host,
		user:    b.User,
		start:   fromEbuild,
		settings: settings{
			vars:        b.variables(),
			eclassDir:   b.EclassDir,
			userPatches: b.UserPatches,
			bashrcs:     b.Bashrcs,
			testEnv:     b.TestEnv,
		},
		env: environment{variables: initialVariables(&b.Package, &b.Host)},
	}
}

// variables are those that a build's phases always start with.
func (b *Build) variables() map[string]string {
	vars := managedVariables(&b.Package, &b.Host, b.image())
	vars["EBUILD"] = b.Ebuild
	vars["EMERGE_FROM"] = "ebuild"
	vars["FILESDIR"] = b.FilesDir
	vars["DISTDIR"] = b.DistDir
	vars["PORTAGE_ACTUAL_DISTDIR"] = b.DistDir
	vars["A"] = strings.Join(b.Sources, " ")
	vars["FEATURES"] = b.features()
	if b.EAPI.Has(eapi.AllSources) {
		vars["AA"] = strings.Join(b.AllSources, " ")
	}
	if b.EAPI.Has(eapi.Portdir) {
		vars["PORTDIR"], vars["ECLASSDIR"] = filepath.Dir(b.EclassDir), b.EclassDir
	}
	if b.EAPI.Has(eapi.MergeType) {
		vars["MERGE_TYPE"] = "buildonly"
	}
	return vars
}

// features is FEATURES, made to tell the truth where ebuilds look at it.
func (b *Build) features() string {
	features := slices.DeleteFunc(strings.Fields(b.Env["FEATURES"]), func(f string) bool {
		return f == "test" || f == "userpriv"
	})
	if b.Test {
		features = append(features, "test")
	}
	if b.User != nil {
		features = append(features, "userpriv")
	}
	return strings.Join(features, " ")
}
