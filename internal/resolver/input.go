// Package resolver turns atoms into a plan: a graph of builds. It does no I/O.
package resolver

import (
	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Root says for which machine a package is built.
type Root string

// The roots. In a native build the two are one, and every task is for Target.
const (
	Target Root = "target" // CHOST
	Build  Root = "build"  // CBUILD
)

// Request is what to plan.
type Request struct {
	Atoms  []atom.Atom
	Target System
	// Build is the build root of a cross build, and nil in a native one.
	Build System
	// KeepGoing plans what can be built and lists the rest in Plan.Skipped. It
	// makes no attempt to keep the plan to one version in each slot.
	KeepGoing bool
}

// System is one root as its repositories and configuration see it.
type System interface {
	// Ebuilds lists a package's ebuilds, masked ones too: the highest version
	// first, and among equal ones the preferred repository first. It returns
	// the same pointers each time.
	Ebuilds(name atom.Name) ([]*Package, error)
	// Installed lists the packages that the base has.
	Installed() []*Package
	// Provided lists what package.provided declares.
	Provided() []atom.CPV
}

// prefetcher is a System that takes a hint of the names that will be asked for.
type prefetcher interface {
	Prefetch(names []atom.Name)
}

// Package is an ebuild under a configuration, or a package of the base. Of a
// masked ebuild only CPV, Repo, Path and Masks are sure to be set.
type Package struct {
	CPV  atom.CPV
	Slot atom.Slot
	Repo string
	Path string // of the ebuild; "" for a package of the base
	EAPI *eapi.EAPI
	// Metadata of a package of the base holds its run-time dependencies.
	Metadata *metadata.Metadata
	// Use is every enabled flag of the effective IUSE, implicit ones included.
	Use atom.Flags
	// IUSE is the flags that the ebuild declares.
	IUSE atom.Flags
	// Implicit reports whether a flag outside IUSE is in the effective IUSE.
	Implicit func(atom.Flag) bool
	// Pinned is the flags of IUSE that use.force or use.mask fixes.
	Pinned atom.Flags
	// Masks says why the package may not be built; none means it is visible.
	Masks []Mask
}

// Mask is one reason why a package is not visible.
type Mask struct {
	Reason string       // "package.mask", "~amd64 keyword", "licence EULA", ...
	At     textfile.Pos // the line that masks
	Note   string       // the comment above that line, if any
	// Adding Line to File, a path below the configuration root, lifts the
	// mask. Both are empty where nothing does.
	File, Line string
}
