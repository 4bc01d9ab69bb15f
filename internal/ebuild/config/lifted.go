package config

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// Lifted says what would hide a visible ebuild, but for a line that names it.
type Lifted uint8

// The masks that can be lifted.
const (
	NotLifted Lifted = iota
	Testing
	Unkeyworded
	Unmasked
)

// Lifted finds the gravest mask that is lifted from a visible ebuild.
func (c *Config) Lifted(e *Ebuild) Lifted {
	k := keywords{has: strings.Fields(e.Metadata.Values[metadata.Keywords]), accepted: c.global.vars.Words("ACCEPT_KEYWORDS")}
	switch {
	case c.visibility.mask[e.Repo].Find(e.subject()) != nil:
		return Unmasked
	case slices.ContainsFunc(k.has, k.accepts):
		return NotLifted
	case slices.Contains(k.has, "~"+c.Setting("ARCH")):
		return Testing
	default:
		return Unkeyworded
	}
}
