package config

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// keywords sets what an ebuild has against what is accepted for it.
type keywords struct{ has, accepted []string }

func (c *Config) keywordsOf(e *Ebuild) keywords {
	subject, global := e.subject(), c.global.vars.Words("ACCEPT_KEYWORDS")
	has := slices.DeleteFunc(strings.Fields(e.Metadata.Values[metadata.Keywords]), func(k string) bool { return k == "-*" })
	accepted := slices.Clone(global)
	for _, n := range c.nodes {
		has = append(has, n.Keywords.Words(subject)...)
		accepted = appendAccepted(accepted, n.AcceptKeywords.Rows(subject), global)
	}
	accepted = appendAccepted(accepted, c.user.AcceptKeywords.Rows(subject), c.layers.profile.Words("ACCEPT_KEYWORDS"))
	return keywords{has: conffile.Stack(has), accepted: conffile.Stack(accepted)}
}

// appendAccepted adds rows of package.accept_keywords. One with no words
// accepts the testing form of each stable keyword in usual.
func appendAccepted(accepted []string, rows [][]string, usual []string) []string {
	for _, row := range rows {
		accepted = append(accepted, row...)
		for _, keyword := range usual {
			if len(row) == 0 && !isTesting(keyword) && keyword[0] != '-' {
				accepted = append(accepted, "~"+keyword)
			}
		}
	}
	return accepted
}

func isTesting(keyword string) bool { return keyword[0] == '~' }

func (k keywords) accepts(keyword string) bool {
	wildcard := "*"
	if isTesting(keyword) {
		wildcard = "~*"
	}
	return keyword == "*" || slices.Contains(k.accepted, keyword) || slices.Contains(k.accepted, wildcard) ||
		keyword == "~*" && slices.ContainsFunc(k.accepted, isTesting)
}

func (k keywords) visible() bool {
	return slices.Contains(k.accepted, "**") || slices.ContainsFunc(k.has, k.accepts)
}

// stable reports whether the ebuild would be masked if all its keywords were testing ones.
func (k keywords) stable() bool {
	demoted := keywords{accepted: k.accepted}
	for _, keyword := range k.has {
		demoted.has = append(demoted.has, "~"+strings.TrimPrefix(keyword, "~"))
	}
	return k.visible() && !demoted.visible()
}

// keywordMask explains an ebuild that its keywords hide.
func (c *Config) keywordMask(e *Ebuild, k keywords) Mask {
	arch, written := c.Setting("ARCH"), strings.Fields(e.Metadata.Values[metadata.Keywords])
	if accepted := c.global.vars.Words("ACCEPT_KEYWORDS"); len(accepted) > 0 && !slices.Contains(accepted, arch) {
		arch = strings.TrimPrefix(accepted[0], "~") // on Prefix, ARCH is no keyword
	}
	reason, lift := "missing", "**"
	switch {
	case slices.Contains(k.has, "~"+arch):
		reason, lift = "~"+arch, "~"+arch
	case slices.Contains(written, "-"+arch):
		reason = "-" + arch
	}
	return c.liftable(e, reason+" keyword", "package.accept_keywords", lift)
}
