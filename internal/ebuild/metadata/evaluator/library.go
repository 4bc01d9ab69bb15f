package evaluator

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// findLibraryCommand gives our twin of a function of the bash library. Those
// that end an ebuild, such as die, have none: bash reports errors.
func (sh *shell) findLibraryCommand(name string) builtin {
	if !sh.offers(name) {
		return nil
	}
	switch name {
	case "inherit":
		return (*shell).inheritAll
	case "EXPORT_FUNCTIONS":
		return (*shell).exportFunctions
	case "has":
		return func(sh *shell, args []string) { sh.succeedIf(len(args) > 0 && slices.Contains(args[1:], args[0])) }
	case "debug-print", "debug-print-function", "debug-print-section":
		return (*shell).debugPrint
	case "einfo", "einfon", "elog", "ewarn", "eqawarn", "eerror", "ebegin":
		return (*shell).say
	case "get_libdir":
		return (*shell).libdir
	case "ver_cut":
		return (*shell).verCut
	case "ver_rs":
		return (*shell).verReplaceSeparators
	case "ver_test":
		return (*shell).verTest
	}
	return nil
}

// offers is false for a function that the library withdraws in the ebuild's EAPI.
func (sh *shell) offers(name string) bool {
	var feature eapi.Feature
	switch name {
	case "ver_cut", "ver_rs", "ver_test":
		feature = eapi.VerCommands
	case "ver_replacing":
		feature = eapi.VerReplacing
	case "get_libdir":
		feature = eapi.GetLibdir
	case "pipestatus":
		feature = eapi.Pipestatus
	case "usex":
		feature = eapi.Usex
	case "in_iuse":
		feature = eapi.InIuse
	default:
		return true
	}
	return sh.ebuild.EAPI.Has(feature)
}

// libraryFunctions are all that the library defines at global scope for some EAPI.
const libraryFunctions = " EXPORT_FUNCTIONS adddeny addpredict addread addwrite assert best_version " +
	"command_not_found_handle debug-print debug-print-function debug-print-section die diropts docompress dostrip " +
	"ebegin eend eerror einfo einfon elog eqawarn ewarn exeopts get_libdir has has_version hasq hasv in_iuse inherit " +
	"insopts libopts nonfatal pipestatus portageq register_die_hook register_success_hook use use_enable use_with " +
	"useq usev usex ver_cut ver_replacing ver_rs ver_test "

func (sh *shell) isLibraryFunction(name string) bool {
	return among(libraryFunctions, name) && sh.offers(name)
}

func (sh *shell) hasFunction(name string) bool {
	refuseIf(strings.HasPrefix(name, "__") || strings.HasPrefix(name, "-") || strings.Contains(name, " "), "a question about an unusual function")
	_, defined := sh.functions[name]
	return defined || sh.isLibraryFunction(name)
}

// checkFunctionName refuses a function that would change how the library works.
func checkFunctionName(name string) {
	ordinary := func(b byte) bool { return isWordByte(b) || b == ':' || b == '@' }
	if name == "" || span(name, ordinary) < len(name) || name[0] == '-' || isNumber(name) || strings.HasPrefix(name, "__") ||
		name == "has" || name == "debug-print" || among(reservedNames, name) {
		refuse("a function named " + name)
	}
}

func (sh *shell) debugPrint([]string) {
	refuseIf(sh.get("ECLASS_DEBUG_OUTPUT") != "", "debug output")
	sh.status = 0
}

func (sh *shell) say([]string) {
	sh.complain()
	sh.status = 0
}

func (sh *shell) libdir([]string) {
	refuseIf(sh.get("ABI") != "", "an ABI at global scope")
	sh.print("lib\n")
	sh.status = 0
}
