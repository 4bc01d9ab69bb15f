# shellcheck shell=bash
# Finds an ebuild's metadata. The Go package's comment states the contract.

# __metadata ECLASS_DIR... sources ${EBUILD} and prints KEY=VALUE lines.
__metadata() {
	__PM_ECLASS_DIRS=("$@") __PM_MAIN_PID=${BASHPID}
	set --
	__adopt_eapi
	__forbid_phase_commands
	__begin_ebuild
	# shellcheck source=/dev/null
	source "${EBUILD}" >&2 || die "sourcing the ebuild failed"
	__end_ebuild
	__print_metadata
}

__forbid_phase_commands() {
	local __command __commands=(
		use useq usev use_with use_enable has_version best_version portageq
		addread addwrite addpredict adddeny register_die_hook register_success_hook
		insopts diropts exeopts libopts docompress dostrip
	)
	__eapi usex && __commands+=(usex)
	__eapi in_iuse && __commands+=(in_iuse)
	for __command in "${__commands[@]}"; do
		eval "${__command}() { die '${__command} cannot be called at global scope'; }"
	done
	# shellcheck disable=SC2123 # no program is to be found
	PATH=/dev/null
	# shellcheck disable=SC2317 # bash calls it
	command_not_found_handle() {
		die "$1: programs cannot be run at global scope"
	}
}

# shellcheck disable=SC2034 # the variables are read by name
__print_metadata() {
	local IFS=' ' INHERIT=${__PM_INHERIT} __key __words
	__eapi bdepend || BDEPEND=''
	__eapi idepend || IDEPEND=''
	for __key in BDEPEND DEFINED_PHASES DEPEND DESCRIPTION EAPI HOMEPAGE IDEPEND INHERIT IUSE KEYWORDS \
		LICENSE PDEPEND PROPERTIES RDEPEND REQUIRED_USE RESTRICT SLOT SRC_URI INHERITED; do
		__split "${!__key-}"
		printf '%s=%s\n' "${__key}" "${__words[*]}"
	done
}

# __abort MESSAGE names the innermost line outside this library, and ends the
# subshell that runs __metadata.
__abort() {
	local __depth __place=${EBUILD}
	for ((__depth = 1; __depth < ${#FUNCNAME[@]}; __depth++)); do
		[[ ${FUNCNAME[__depth]} != __metadata ]] || break
		if [[ ${BASH_SOURCE[__depth]} != "${__PM_LIB}"/* ]]; then
			__place=${BASH_SOURCE[__depth]}:${BASH_LINENO[__depth - 1]}
			break
		fi
	done
	printf '%s: %s\n' "${__place}" "$1" >&2
	((BASHPID == __PM_MAIN_PID)) || kill -s KILL "${__PM_MAIN_PID}"
	exit 1
}
