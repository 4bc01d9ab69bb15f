package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
)

// Environment is the variables that the configuration gives an ebuild that is
// built with use. They end up in a public package and decide whether it is
// rebuilt, so what concerns only one machine is left out.
func (c *Config) Environment(e *Ebuild, use atom.Flags) (conffile.Vars, error) {
	s, err := c.scopeFor(e.Repo, c.user.Env.Words(e.subject()))
	if err != nil {
		return nil, err
	}
	env := maps.Clone(s.vars)
	maps.DeleteFunc(env, func(name, _ string) bool { return reserved(name) || local(name) || secret(name) })
	setUse(env, use)
	return env, nil
}

// reserved reports whether only an ebuild or the package manager sets a variable.
func reserved(name string) bool {
	switch name {
	case "A", "AA", "BDEPEND", "BROOT", "CATEGORY", "D", "DEFINED_PHASES", "DEPEND", "DESCRIPTION", "DOCS", "EAPI", "EBUILD",
		"ECLASSDIR", "ED", "EPREFIX", "EROOT", "ESYSROOT", "FILESDIR", "HOMEPAGE", "IDEPEND", "INHERITED", "IUSE",
		"IUSE_EFFECTIVE", "KEYWORDS", "LICENSE", "MERGE_TYPE", "P", "PDEPEND", "PF", "PKGUSE", "PN", "PR", "PROPERTIES", "PV",
		"PVR", "RDEPEND", "REPOSITORY", "REQUIRED_USE", "RESTRICT", "ROOT", "SLOT", "SRC_URI", "SYSROOT", "T", "WORKDIR", "_":
		return true
	}
	return strings.HasPrefix(name, "EBUILD_")
}

// local reports whether a variable steers only the machine's own Portage.
func local(name string) bool {
	switch name {
	case "ACCEPT_CHOSTS", "ACCEPT_KEYWORDS", "ACCEPT_LICENSE", "ACCEPT_PROPERTIES", "ACCEPT_RESTRICT", "AUTOCLEAN", "CLEAN_DELAY",
		"COLLISION_IGNORE", "CONFIG_PROTECT", "CONFIG_PROTECT_MASK", "DISTDIR", "FETCH_WRAPPER", "GENTOO_MIRRORS", "GLOBSORT",
		"GREP_OPTIONS", "HISTFILE", "INFOPATH", "MANPATH", "NOCOLOR", "NOCONFMEM", "NO_COLOR", "O", "PKGDIR", "POSIXLY_CORRECT",
		"PYTHONUTF8", "RPMDIR", "SYNC", "UNINSTALL_IGNORE", "USER", "USE_EXPAND_HIDDEN", "USE_ORDER":
		return true
	}
	if hasPrefix(name, "PORTAGE_") {
		return !hasPrefix(name, "PORTAGE_COMPRESS", "PORTAGE_DOCOMPRESS", "PORTAGE_DOHTML_", "PORTAGE_INST_", "PORTAGE_STRIP_", "PORTAGE_XATTR_")
	}
	return hasPrefix(name, "BINPKG_", "CCACHE_", "DISTCC_", "EMERGE_", "FETCHCOMMAND", "GPG_", "PORTDIR", "PORT_", "RESUMECOMMAND", "RSYNC_") ||
		hasSuffix(name, "_DEFAULT_OPTS") || hasSuffix(strings.ToLower(name), "_proxy")
}

// secret reports whether a variable's name says that it holds a credential.
func secret(name string) bool {
	return hasSuffix("_"+name, "_ACCESS_KEY", "_API_KEY", "_PASSPHRASE", "_PASSWORD", "_SECRET", "_SECRET_KEY", "_TOKEN")
}

func hasPrefix(name string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

func hasSuffix(name string, suffixes ...string) bool {
	return slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(name, suffix) })
}
