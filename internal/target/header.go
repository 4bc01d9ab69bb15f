package target

import (
	"maps"
	"slices"
	"strings"
)

// IndexHeader is what Portage writes in the header of a binhost's Packages,
// less TIMESTAMP, PACKAGES and VERSION. Clients learn the implicit flags from it.
func (s *System) IndexHeader() map[string]string {
	names := []string{
		"ACCEPT_KEYWORDS", "ACCEPT_LICENSE", "ACCEPT_PROPERTIES", "ACCEPT_RESTRICT", "ARCH", "CBUILD", "CHOST",
		"CONFIG_PROTECT", "CONFIG_PROTECT_MASK", "FEATURES", "INSTALL_MASK", "IUSE_IMPLICIT",
		"USE", "USE_EXPAND", "USE_EXPAND_HIDDEN", "USE_EXPAND_IMPLICIT", "USE_EXPAND_UNPREFIXED",
	}
	names = append(names, strings.Fields(s.Setting("USE_EXPAND_UNPREFIXED"))...)
	for variable := range strings.FieldsSeq(s.Setting("USE_EXPAND_IMPLICIT")) {
		names = append(names, variable, "USE_EXPAND_VALUES_"+variable)
	}
	// The index is public, and a mirror's address may hold a password.
	mirrors := slices.DeleteFunc(strings.Fields(s.Setting("GENTOO_MIRRORS")), func(m string) bool { return strings.Contains(m, "@") })
	header := map[string]string{"PROFILE": s.config.ProfileName(), "GENTOO_MIRRORS": strings.Join(mirrors, " ")}
	for _, name := range names {
		header[name] = strings.Join(strings.Fields(s.Setting(name)), " ")
	}
	maps.DeleteFunc(header, func(_, value string) bool { return value == "" })
	return header
}
