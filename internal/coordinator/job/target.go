// Package job turns a request into a plan, and a plan into a Job: a snapshot of
// all that its builds need from the repositories and the configuration. It also
// decides which of a Job's tasks need building.
package job

import (
	"cmp"
	"fmt"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Target defines one binhost.
type Target struct {
	Name protocol.TargetName
	// Repos holds directories, and sources as gitrepo.Parse takes them.
	Repos []string
	// Config is the target root's. Build is the build root's in a cross build,
	// and zero in a native one.
	Config, Build Config
	// Base is the Location of a base.Source. Without one a target can only be planned.
	Base string
	// Native names the packages of a cross target that are built on NativeBase,
	// which is for the target's own machine.
	Native     []string
	NativeBase string
	Distdirs   []string
	Offline    bool
	// UpdateBase is the Update of a base.Source.
	UpdateBase bool

	// Packages are the atoms and sets that a night builds.
	Packages []string
	Variants []Variant
	Policy   Policy
	Private  bool
	Format   binhost.Format
}

// Config is the configuration of one root.
type Config struct {
	// Root holds etc/portage.
	Root    string
	Profile string
}

// Variant is a further configuration, whose packages stand beside the target's own.
type Variant struct {
	Name string
	// Config replaces the target's, where it is set.
	Config Config
	// Use lies over the configuration, package.use included.
	Use []string
	// Packages, if there are any, are the only ones to have the variant.
	Packages []string
}

func (t Target) cross() bool { return t.Build != Config{} }

func (t Target) configOf(v Variant) Config {
	if v.Config.Root != "" && v.Config.Profile == "" && HasProfile(v.Config.Root) {
		return v.Config
	}
	return Config{Root: cmp.Or(v.Config.Root, t.Config.Root), Profile: cmp.Or(v.Config.Profile, t.Config.Profile)}
}

// Policy says when a package that has been built is built again. It can be the
// value of a flag.
type Policy string

// The policies. The zero value is ABI.
const (
	// ABI rebuilds when the package's own recipe or settings change, or a
	// dependency changes in a way that its binaries can feel.
	ABI Policy = "abi"
	// Exact rebuilds when anything in the build's root changes.
	Exact Policy = "exact"
)

func (p Policy) String() string { return string(cmp.Or(p, ABI)) }

// Type names the value in a flag's help.
func (Policy) Type() string { return "policy" }

// Set reads what String wrote.
func (p *Policy) Set(name string) error {
	if *p = Policy(name); *p != ABI && *p != Exact {
		return fmt.Errorf("it is %s or %s", ABI, Exact)
	}
	return nil
}
