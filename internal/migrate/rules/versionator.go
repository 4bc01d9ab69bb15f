package rules

import (
	"slices"
	"strings"
	"unicode"
)

// versionCommands gives, for each of versionator's functions that has one, the
// start of the command that replaces it, and how many arguments come before the
// optional version.
var versionCommands = map[string]struct {
	command string
	args    int
}{
	"get_version_component_range": {"ver_cut", 1}, "get_major_version": {"ver_cut 1", 0}, "get_after_major_version": {"ver_cut 2-", 0},
	"replace_version_separator": {"ver_rs", 2}, "replace_all_version_separators": {"ver_rs 1-", 1},
	"delete_version_separator": {"ver_rs", 1}, "delete_all_version_separators": {"ver_rs 1- ''", 0},
	"version_is_at_least": {"ver_test", 1},
}

func isVersionator(name string) bool {
	return versionCommands[name].command != "" || slices.Contains([]string{
		"get_all_version_components", "get_version_components", "get_version_component_count", "get_last_version_component_index",
		"version_compare", "version_sort", "version_format_string",
	}, name)
}

func versionator(c *check) {
	for _, k := range c.calls {
		if !isVersionator(k.name) || c.functions[k.name] != nil {
			continue
		}
		to := versionCommands[k.name]
		message := k.name + " becomes " + to.command
		switch extra := len(k.args) - to.args; {
		case to.command == "" || extra < 0 || extra > 1:
			c.manual(k.word, k.name+" has no counterpart; use ver_cut, ver_rs or ver_test")
		case to.command == "ver_test" && extra == 0:
			c.rename(k, "ver_test -ge", message)
		case to.command == "ver_test":
			c.rename(k, "ver_test", message, replace(k.args[0], c.text(k.args[1])+" -ge"), replace(k.args[1], c.text(k.args[0])))
		case strings.HasPrefix(to.command, "ver_rs") && !c.separatorsAgree(k, to.command == "ver_rs", extra == 1):
			c.manual(k.word, message+", which takes separators by number and also counts the step from a digit to a letter as one; check the result")
		case k.name == "delete_version_separator":
			c.rename(k, to.command, message, insert(end(k.args[0]), " ''"))
		default:
			c.rename(k, to.command, message)
		}
	}
}

// separatorsAgree reports whether ver_rs finds the separators that versionator did.
func (c *check) separatorsAgree(k *call, numbered, hasVersion bool) bool {
	version := c.CPV.Version.WithoutRevision().String()
	if hasVersion {
		version = expand(k.args[len(k.args)-1], c.names())
	}
	if numbered && strings.Trim(literal(k.args[0]), "0123456789") != "" || strings.Contains(version, unknown) {
		return false
	}
	runes := []rune(version)
	for i := 1; i < len(runes); i++ {
		if a, b := runes[i-1], runes[i]; unicode.IsDigit(a) && unicode.IsLetter(b) || unicode.IsLetter(a) && unicode.IsDigit(b) {
			return false
		}
	}
	return true
}
