package config

import (
	"path"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/profile"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Mask is one reason why an ebuild is not visible.
type Mask struct {
	Reason string
	At     textfile.Pos
	Note   string // the comment above At
	// Adding Line to File, a path below the root, lifts the mask.
	File, Line string
}

type visibility struct {
	// A repository's package.mask applies only to its own ebuilds and its heirs'.
	mask, unmask map[*repo.Repository]profile.Index
	licenses     *licenseGroups
}

func (c *Config) prepareVisibility() (err error) {
	var masks, unmasks []profile.List
	for _, n := range c.nodes {
		masks, unmasks = append(masks, n.Mask), append(unmasks, n.Unmask)
	}
	// Each level is stacked apart, so only the user takes back another level's lines.
	profileMask, profileUnmask := profile.Stack(masks...), profile.Stack(unmasks...)
	v := visibility{mask: map[*repo.Repository]profile.Index{}, unmask: map[*repo.Repository]profile.Index{}}
	for r, own := range c.repoNodes {
		var inherited profile.List
		for _, master := range r.Masters() {
			inherited = append(inherited, profile.Stack(c.repoNodes[master].Mask)...)
		}
		v.mask[r] = profile.Stack(profile.Stack(inherited, own.Mask), profileMask, c.user.Mask).Index()
		v.unmask[r] = profile.Stack(own.Unmask, profileUnmask, c.user.Unmask).Index()
	}
	v.licenses, err = c.readLicenseGroups()
	c.visibility = v
	return err
}

func (c *Config) masks(e *Ebuild, k keywords, use atom.Flags) (masks []Mask) {
	subject := e.subject()
	if !slices.Contains(c.categories, e.CPV.Category) {
		masks = append(masks, Mask{
			Reason: "unlisted category", At: textfile.Pos{File: e.Repo.ProfilePath("categories")},
			File: path.Join(userDir, "categories"), Line: e.CPV.Category,
		})
	}
	if entry := c.visibility.mask[e.Repo].Find(subject); entry != nil && c.visibility.unmask[e.Repo].Find(subject) == nil {
		m := c.liftable(e, "package.mask", "package.unmask")
		m.At, m.Note = entry.Pos, conffile.Comment(entry.Pos)
		masks = append(masks, m)
	}
	if !k.visible() {
		masks = append(masks, c.keywordMask(e, k))
	}
	return append(masks, c.unaccepted(e, use)...)
}

// unaccepted checks LICENSE, PROPERTIES and RESTRICT.
func (c *Config) unaccepted(e *Ebuild, use atom.Flags) (masks []Mask) {
	subject := e.subject()
	var licenses []string
	for _, n := range c.nodes {
		licenses = append(licenses, n.License.Words(subject)...)
	}
	for _, check := range [...]struct {
		key        metadata.Key
		noun, file string
		specific   []string
		groups     func(string) map[string]bool
	}{
		{metadata.License, "licence", "package.license", append(licenses, c.user.License.Words(subject)...), c.visibility.licenses.members},
		{metadata.Properties, "property", "package.properties", c.user.Properties.Words(subject), nil},
		{metadata.Restrict, "restriction", "package.accept_restrict", c.user.AcceptRestrict.Words(subject), nil},
	} {
		a := acceptance{words: append(c.global.vars.Words("ACCEPT_"+string(check.key)), check.specific...), groups: check.groups}
		switch missing := conffile.Stack(a.missing(e.words(check.key, use))); {
		case slices.Contains(missing, noChoice):
			masks = append(masks, Mask{Reason: string(check.key) + " offers no choice with these USE flags", At: textfile.Pos{File: e.Path}})
		case len(missing) > 0:
			masks = append(masks, c.liftable(e, check.noun+" "+strings.Join(missing, " "), check.file, missing...))
		}
	}
	return masks
}

// liftable makes a mask that is lifted by the ebuild's atom, followed by words, in one of the user's files.
func (c *Config) liftable(e *Ebuild, reason, file string, words ...string) Mask {
	if conffile.IsDir(c.userPath(file)) {
		file = path.Join(file, e.CPV.Package)
	}
	return Mask{
		Reason: reason, At: textfile.Pos{File: e.Path},
		File: path.Join(userDir, file), Line: strings.Join(append([]string{"=" + e.CPV.String()}, words...), " "),
	}
}
