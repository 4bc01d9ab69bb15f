// Package metadata finds what an ebuild declares at global scope: from a valid
// md5-cache entry, else by evaluating it, else with bash in a sandbox.
package metadata

import "github.com/rookery-farm/rookery/ebuild/atom"

// Key names a metadata variable.
type Key string

// The keys of an md5-cache entry.
const (
	Bdepend       Key = "BDEPEND"
	DefinedPhases Key = "DEFINED_PHASES"
	Depend        Key = "DEPEND"
	Description   Key = "DESCRIPTION"
	EAPI          Key = "EAPI"
	Homepage      Key = "HOMEPAGE"
	Idepend       Key = "IDEPEND"
	Inherit       Key = "INHERIT"
	IUSE          Key = "IUSE"
	Keywords      Key = "KEYWORDS"
	License       Key = "LICENSE"
	Pdepend       Key = "PDEPEND"
	Properties    Key = "PROPERTIES"
	Rdepend       Key = "RDEPEND"
	RequiredUse   Key = "REQUIRED_USE"
	Restrict      Key = "RESTRICT"
	Slot          Key = "SLOT"
	SrcURI        Key = "SRC_URI"
)

// Metadata is what one ebuild declares. It is not changed once made.
type Metadata struct {
	// Values holds the keys that are not empty, with white space normalised.
	Values map[Key]string
	// Eclasses names every eclass that is inherited, directly or not.
	Eclasses []string
}

// Repository is what metadata needs of the repository that holds an ebuild.
// Its methods are safe for concurrent use.
type Repository interface {
	// Dir is the repository's top directory.
	Dir() string
	// EclassPath finds an eclass in the repository or in its masters.
	EclassPath(name string) (path string, ok bool)
}

// Ebuild locates one ebuild.
type Ebuild struct {
	CPV  atom.CPV
	Path string
	Repo Repository
}
