package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/profile"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// inspectAssignment warns of what a user sets to no effect.
func (c *Config) inspectAssignment(pos textfile.Pos, name, value string) {
	switch {
	case slices.Contains(c.layers.profileOnly, name) && value != c.layers.profile[name]:
		c.warn.At(pos, name+" is ignored: only a profile may set it, such as "+userDir+"/profile/make.defaults")
	case name == "EPREFIX" && value != "":
		c.warn.At(pos, "EPREFIX is ignored: building for a prefix is not supported")
	case secret(name):
		c.warn.At(pos, name+" is kept from builds: it looks like a credential, and packages publish their environment")
	case incremental(name):
		c.inspectIncremental(pos, name, strings.Fields(value))
	case slices.Contains(c.layers.profile.Words("USE_EXPAND"), name):
		for word := range strings.FieldsSeq(value) {
			if word != "-*" && hasSign(word) {
				c.warn.At(pos, word+" is ignored: "+name+" replaces the profile's value, and takes no signs")
			}
		}
	default:
		c.warnMisspelt(pos, name)
	}
}

func (c *Config) inspectIncremental(pos textfile.Pos, name string, words []string) {
	for _, word := range words {
		switch {
		case word[0] == '+':
			c.warn.At(pos, word+" in "+name+" should have no plus sign")
		case name == "USE" && !profile.ValidUserFlag(strings.TrimPrefix(word, "-")):
			c.warn.At(pos, fmt.Sprintf("%q is not a valid USE flag, and has no effect", word))
		case name == "FEATURES" && slices.Contains([]string{"distcc", "fakeroot", "icecream"}, word):
			c.warn.At(pos, "FEATURES="+word+" is not supported, and has no effect")
		}
	}
}

// warnUnsupported names the files that would change Portage's plans or builds, and do not change ours.
func (c *Config) warnUnsupported() {
	for _, unsupported := range [...]struct{ file, why string }{
		{"sets.conf", "only the sets of a profile, of the world file and of sets/ are supported"},
		{"virtuals", "old-style virtuals are not supported"},
		{"package.provided", "it belongs in profile/"},
		{"package.use.force", "it belongs in profile/"},
		{"package.use.mask", "it belongs in profile/"},
		{"profile/parent", "the parents of a profile belong in make.profile/parent"},
		{"savedconfig", "builds do not see saved configurations"},
	} {
		path := c.userPath(unsupported.file)
		if files, _ := conffile.Files(path); len(files) > 0 {
			c.warn.At(textfile.Pos{File: path}, "ignored: "+unsupported.why)
		}
	}
	if c.Setting("ARCH") == "" {
		c.warn.At(textfile.Pos{File: c.profileName}, "the profile does not set ARCH; it may be only a part of one")
	}
}
