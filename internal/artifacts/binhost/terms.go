package binhost

import (
	"fmt"

	"github.com/rookery-farm/rookery/internal/ebuild/updates"
)

// Terms are what a target says of its binhost.
type Terms struct {
	// Header is that of the index.
	Header map[string]string `json:"header"`
	// Trees has the git commit of each repository, where it is known.
	Trees map[string]string `json:"trees,omitempty"`
	// Moves are those of every repository, in order.
	Moves []updates.Move `json:"moves,omitempty"`
	// Private lets in packages with RESTRICT=bindist, and is served only with a token.
	Private bool   `json:"private,omitempty"`
	Format  Format `json:"format"`
	// Prune says that the run names all that the target wants, so that the
	// index drops what the run does not need.
	Prune bool `json:"prune,omitempty"`
}

// Format is a kind of binary package. It can be the value of a flag.
type Format uint8

// The formats.
const (
	GPKG Format = iota
	XPAK        // holds no signature
)

func (f Format) String() string {
	if f == XPAK {
		return "xpak"
	}
	return "gpkg"
}

// Set reads what String wrote.
func (f *Format) Set(name string) error {
	for _, known := range []Format{GPKG, XPAK} {
		if name == known.String() {
			*f = known
			return nil
		}
	}
	return fmt.Errorf("%q is no format of packages; there are gpkg and xpak", name)
}

// Type names the value in a flag's help.
func (Format) Type() string { return "format" }

// MarshalText writes the format as String does.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads what MarshalText wrote.
func (f *Format) UnmarshalText(text []byte) error { return f.Set(string(text)) }
