package protocol

import (
	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/distfiles"
	"github.com/rookery-farm/rookery/internal/digest"
)

// Task is all that a worker needs for one build, beside the store.
type Task struct {
	Recipe Recipe `json:"recipe"`
	// Contents holds the bytes of each of the recipe's files.
	Contents map[digest.Digest][]byte `json:"contents"`
	Base     digest.Digest            `json:"base"`
	// Build is what / has beyond the base, and Sysroot what Recipe.Sysroot has.
	Build   Root `json:"build"`
	Sysroot Root `json:"sysroot,omitzero"`
	// Offline forbids downloads.
	Offline bool `json:"offline,omitempty"`
	// CompilerCache, if set, is the key in the store of the cache to build with.
	CompilerCache string `json:"compiler_cache,omitempty"`
}

// Recipe is an ebuild under a configuration.
type Recipe struct {
	CPV atom.CPV `json:"cpv"`
	// Metadata is what the package will record that is known before the build,
	// by the names of /var/db/pkg: EAPI, SLOT, USE, RDEPEND, repository, ...
	Metadata map[string]string `json:"metadata"`
	Env      map[string]string `json:"env"`
	// Libc joins RDEPEND if the image has an ELF file.
	Libc string `json:"libc,omitempty"`
	// Files lists patches and bashrc files in the order of their use.
	Files   []File           `json:"files"`
	Sources []distfiles.File `json:"sources,omitempty"`
	// AllSources names the sources under any USE flags.
	AllSources []string `json:"all_sources,omitempty"`
	// Sysroot is SYSROOT in a cross build, and "" in a native one.
	Sysroot string `json:"sysroot,omitempty"`
	Test    bool   `json:"test,omitempty"`
}

// FileRole says what a recipe's file is for.
type FileRole string

// The roles of files.
const (
	Ebuild    FileRole = "ebuild"
	Eclass    FileRole = "eclass"
	Auxiliary FileRole = "files" // in FILESDIR
	UserPatch FileRole = "patch"
	Bashrc    FileRole = "bashrc"
)

// File is one file of a recipe.
type File struct {
	Role FileRole `json:"role"`
	// Name is a relative path, unique within the role.
	Name       string        `json:"name"`
	Digest     digest.Digest `json:"digest"`
	Executable bool          `json:"executable,omitempty"`
	// Origin is where the coordinator read the file. It is for messages only.
	Origin string `json:"origin"`
}

// Root is how one root of a build differs from the base.
type Root struct {
	// Packages is in the order of merging.
	Packages []Package  `json:"packages,omitempty"`
	Remove   []atom.CPV `json:"remove,omitempty"`
}

// Package is a built package, as blobs in the store.
type Package struct {
	CPV       atom.CPV      `json:"cpv"`
	Image     digest.Digest `json:"image"`
	ImageSize int64         `json:"image_size"`
	Metadata  digest.Digest `json:"metadata"`
	// Content covers all that a build on this package can see of it. Unlike the
	// blobs' digests, it is the same after a rebuild that changed nothing.
	Content digest.Digest `json:"content"`
	// Slot is set in a Root. Like CPV it lies over the package's own record, from
	// which it differs after a move.
	Slot string `json:"slot,omitempty"`
	// ABI is left out in a Root.
	ABI ABI `json:"abi,omitzero"`
}

// ABI is how a package is tied to others' binaries.
type ABI struct {
	// Provides and Requires are sonames, of any multilib category.
	Provides []string `json:"provides,omitempty"`
	Requires []string `json:"requires,omitempty"`
	// Static sums the paths and contents of its static libraries, if it has any.
	Static digest.Digest `json:"static,omitzero"`
}
