package protocol

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// Bounds on the clues of one failure.
const (
	MaxKeptFiles = 32
	MaxMissing   = 16
	// MaxProviders is for one Missing.
	MaxProviders = 4
	// MaxName is for the name of a KeptFile or a Missing.
	MaxName = 255
	// MaxOffers is in bytes.
	MaxOffers = 128 << 10
)

// KeptFile is a file that a failed build left, such as config.log.
type KeptFile struct {
	// Name is its path below the build directory, or EnvironmentFile.
	Name string `json:"name"`
	Size int64  `json:"size"` // as it is kept
	// Omitted counts the bytes that were left out of its middle.
	Omitted int64 `json:"omitted,omitempty"`
	// Location is a path or an s3:// URL.
	Location string `json:"location,omitempty"`
}

// EnvironmentFile names the KeptFile with the ebuild's variables and functions.
const EnvironmentFile = "environment"

// MissingKind is a kind of file that builds look for.
type MissingKind string

// The kinds, and how each is named.
const (
	MissingHeader    MissingKind = "header"     // as it is included
	MissingLibrary   MissingKind = "library"    // as libz
	MissingPkgConfig MissingKind = "pkg-config" // without .pc
	MissingCMake     MissingKind = "cmake"      // as find_package has it
	MissingCommand   MissingKind = "command"
)

// Missing is something that a failed build's log says it did not find.
type Missing struct {
	Kind MissingKind `json:"kind"`
	Name string      `json:"name"`
	// Packages have it, and Variable, DEPEND or BDEPEND, is where one of them belongs.
	Packages []atom.CPV `json:"packages,omitempty"`
	Variable string     `json:"variable,omitempty"`
}

// String gives the advice as a sentence without a full stop.
func (m Missing) String() string {
	what := string(m.Kind)
	switch m.Kind {
	case MissingPkgConfig:
		what = "pkg-config file"
	case MissingCMake:
		what = "CMake package"
	default:
	}
	names := make([]string, len(m.Packages))
	for i, cpv := range m.Packages {
		names[i] = cpv.Name.String()
	}
	return fmt.Sprintf("%s is likely missing from %s: it has the %s %s", strings.Join(names, " or "), m.Variable, what, m.Name)
}

// Offers sums up what a package has that other builds may look for. Package
// missing makes and reads it.
type Offers []byte

func clipFiles(files []KeptFile) []KeptFile {
	files = slices.Clone(files[:min(len(files), MaxKeptFiles)])
	for i := range files {
		files[i].Name, files[i].Location = Clip(files[i].Name, MaxName), Clip(files[i].Location, maxLine)
	}
	return files
}

func clipMissing(all []Missing) []Missing {
	all = slices.Clone(all[:min(len(all), MaxMissing)])
	for i := range all {
		m := &all[i]
		m.Kind, m.Name, m.Variable = Clip(m.Kind, MaxName), Clip(m.Name, MaxName), Clip(m.Variable, MaxName)
		m.Packages = m.Packages[:min(len(m.Packages), MaxProviders)]
	}
	return all
}
