# shellcheck shell=bash
# How die ends a phase.

# __abort MESSAGE runs the death hooks and reports the call stack. Go kills every
# process of the phase instead of answering, so no caller of a subshell goes on.
__abort() {
	local __depth __stack=()
	for ((__depth = 1; __depth < ${#FUNCNAME[@]}; __depth++)); do
		__stack+=("${FUNCNAME[__depth]}" "${BASH_SOURCE[__depth]}" "${BASH_LINENO[__depth - 1]}")
	done
	# A hook that dies must not hide the first failure.
	if [[ -z ${__PM_DEATH-} ]]; then
		__PM_DEATH=("${__PM_PHASE}" "$1" "${__PM_INTERRUPTED-}" "${__stack[@]}")
		__run_hooks EBUILD_DEATH_HOOKS "$1"
	fi
	__perish
}

# __perish leaves the state for whoever looks into the failure. The directory
# comes last, and so says that the rest is whole.
__perish() {
	(
		unset __depth __stack __status
		__save_environment
		printf %s "${PWD}" >|"${__PM_CHANNEL}/directory"
	) 2>/dev/null
	__ask died "${__PM_DEATH[@]}"
	exit 1
}

# Go sends this signal when an external command has died. A trap knows the
# command that it follows, but not its line.
trap '__PM_INTERRUPTED=${BASH_COMMAND}; __abort "$(<"${__PM_CHANNEL}/cause")"' USR1
