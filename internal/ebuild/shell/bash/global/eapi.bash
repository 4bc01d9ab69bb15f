# shellcheck shell=bash
# Fits the shell to an EAPI. The switches come from the Go package ebuild/eapi.

# __eapi FEATURE tells whether the ebuild's EAPI has a feature.
__eapi() {
	[[ ${__PM_EAPI_FEATURES} == *" $1 "* ]]
}

# __needs FEATURE [WHAT] guards a command or an option that later EAPIs bring.
__needs() {
	__eapi "$1" || die "${2:-${FUNCNAME[1]}} is not available in EAPI ${__PM_EAPI}"
}

# __require FEATURE REPLACEMENT guards a command that later EAPIs ban.
__require() {
	__eapi "$1" || die "${FUNCNAME[1]} is banned in EAPI ${__PM_EAPI}: use $2 instead"
}

# __offer FEATURE FUNCTION... withdraws functions that the EAPI lacks. They must
# be absent, because eclasses look for them before they define their own.
__offer() {
	__eapi "$1" || unset -f "${@:2}"
}

# __bash_at_least MAJOR.MINOR
__bash_at_least() {
	((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] >= ${1%.*} * 100 + ${1#*.}))
}

__adopt_eapi() {
	__offer ver_commands ver_cut ver_rs ver_test
	__offer ver_replacing ver_replacing
	__offer get_libdir get_libdir
	__offer pipestatus pipestatus

	# BASH_COMPAT does not undo these two changes of bash 5.2.
	if __bash_at_least 5.2; then
		shopt -u patsub_replacement globskipdots
	fi
	shopt -s expand_aliases
	if __bash_at_least "${__PM_EAPI_BASH}"; then
		BASH_COMPAT=${__PM_EAPI_BASH}
	fi
}
