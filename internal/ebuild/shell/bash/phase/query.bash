# shellcheck shell=bash
# has_version and best_version (PMS 12.3.4), which Go answers.

has_version() {
	local __answer
	__best_installed "$@"
	[[ -n ${__answer} ]]
}

best_version() {
	local __answer
	__best_installed "$@"
	printf '%s\n' "${__answer}"
}

# __best_installed [OPTION] ATOM sets __answer to the best match, or to nothing.
__best_installed() {
	local __root=-r
	case ${1-} in
	--host-root)
		__needs query_host_root "${FUNCNAME[1]} $1"
		__root=-b
		shift
		;;
	-[bdr])
		__needs query_roots "${FUNCNAME[1]} $1"
		__root=$1
		shift
		;;
	esac
	(($# == 1)) || die "${FUNCNAME[1]}: exactly one atom is needed"
	__query installed "${__root}" "$1"
}
