package config

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/suggest"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// userFiles are the names in etc/portage in which a slip would go unnoticed.
var userFiles = []string{
	"make.conf", "make.profile", "repos.conf", "package.use", "package.accept_keywords", "package.keywords", "package.mask",
	"package.unmask", "package.license", "package.properties", "package.accept_restrict", "package.env", "patches",
}

// userVariables are such names in make.conf, beside those of USE_EXPAND.
var userVariables = []string{"ACCEPT_KEYWORDS", "ACCEPT_LICENSE", "ACCEPT_PROPERTIES", "ACCEPT_RESTRICT", "FEATURES", "GENTOO_MIRRORS", "MAKEOPTS"}

// warnMisnamed names the files that nothing reads, and that are one slip from one that is read.
func (c *Config) warnMisnamed() {
	entries, _ := os.ReadDir(c.userPath("")) // without the folder there are none
	for _, entry := range entries {
		name := entry.Name()
		if slices.Contains(userFiles, name) || strings.HasSuffix(name, "~") || strings.HasPrefix(name, ".") {
			continue
		}
		if near := suggest.Within(1, strings.TrimSuffix(name, ".txt"), userFiles); near != "" {
			c.warn.At(textfile.Pos{File: c.userPath(name)}, "ignored"+suggest.Ask(near))
		}
	}
}

// warnMisspelt does the same for a variable.
func (c *Config) warnMisspelt(pos textfile.Pos, name string) {
	known := slices.Concat(userVariables, c.layers.profile.Words("USE_EXPAND"))
	const shortest = 7 // below that, one letter makes another name
	if _, inProfile := c.layers.profile[name]; inProfile || len(name) < shortest || name[0] == '_' || slices.Contains(known, name) {
		return
	}
	if near := suggest.Within(1, name, known); near != "" {
		c.warn.At(pos, name+" is no setting of Portage"+suggest.Ask(near))
	}
}

// SuggestRepo names the repository that a wrong name is nearest to, as an addition to a message.
func (c *Config) SuggestRepo(wrong string) string {
	var names []string
	for _, r := range c.repos {
		names = append(names, r.Name())
	}
	return suggest.Hint(wrong, names)
}

// suggestProfile does the same for a profile, in the form in which it was given.
func (c *Config) suggestProfile(wrong string) string {
	var names []string
	for _, r := range c.repos {
		top, prefix := r.ProfilePath(""), ""
		if filepath.IsAbs(wrong) {
			prefix = top + "/"
		} else if strings.Contains(wrong, ":") {
			prefix = r.Name() + ":"
		}
		_ = fs.WalkDir(os.DirFS(top), ".", func(name string, entry fs.DirEntry, err error) error { // what cannot be read offers no names
			if err == nil && entry.IsDir() && name != "." {
				names = append(names, prefix+name)
			}
			return nil
		})
	}
	// The front of a long name is often left out.
	if i := slices.IndexFunc(names, func(name string) bool { return strings.HasSuffix(name, "/"+wrong) }); i >= 0 {
		return suggest.Ask(names[i])
	}
	return suggest.Hint(wrong, names)
}
