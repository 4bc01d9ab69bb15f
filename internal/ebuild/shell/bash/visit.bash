# shellcheck shell=bash source-path=SCRIPTDIR
# The start of a shell for a person, in __PM_PHASE. Go names this file in
# PROMPT_COMMAND, or in BASH_ENV if the shell is not interactive.

unset BASH_ENV PROMPT_COMMAND
export -n __PM_START __PM_ROLE __PM_PHASE __PM_DIRECTORY __PM_TERM HISTFILE

__PM_VISITED=${__PM_PHASE}
# shellcheck source=load.bash
source "${BASH_SOURCE[0]%/*}/load.bash"

# run_phase [PHASE] runs a phase as the build would, with its hooks and its default.
run_phase() {
	local __phase=${1:-${__PM_PHASE}}
	[[ ${__phase} == *_* ]] || __phase=src_${__phase}
	if ! __among "${__phase}" 'pkg_pretend pkg_setup src_unpack src_prepare src_configure src_compile src_test src_install'; then
		echo "run_phase: ${1-} is not a phase of a build" >&2
		return 2
	fi
	if [[ ${__phase} == src_install && ${__PM_ROLE} == user ]]; then
		echo 'run_phase: src_install runs as root: start a shell with --phase install' >&2
		return 2
	fi
	__enter_phase "${__phase}"
	__source_bashrcs
	__run_phase "${__phase}"
}

__enter_phase "${__PM_VISITED}"
if [[ -z ${__PM_DIRECTORY} ]]; then
	[[ ${__PM_SHELL} == sourced ]] || __source_bashrcs
	# What a finished src_install has put in D is there to be looked at.
	if [[ ${__PM_PHASE} == src_install ]]; then
		__reset_destinations
	else
		__prepare_phase "${__PM_PHASE}"
	fi
	[[ ${__PM_PHASE} != src_test || ${#__PM_TEST_ENV[@]} -eq 0 ]] || export "${__PM_TEST_ENV[@]}"
fi
{ [[ -n ${__PM_DIRECTORY} ]] && cd -- "${__PM_DIRECTORY}"; } || __change_directory "${__PM_PHASE}" || cd -- "${WORKDIR}" || :
[[ -z ${__PM_TERM} ]] || export TERM=${__PM_TERM}

if [[ $- == *i* ]]; then
	# A die gives up the command line, as Ctrl-C does, and the shell goes on.
	__perish() {
		__ask died "${__PM_DEATH[@]}"
		kill -INT "$$" "${BASHPID}"
	}
	__forget_death() { unset __PM_DEATH __PM_INTERRUPTED; }
	PROMPT_COMMAND=__forget_death
	# shellcheck disable=SC2016 # bash expands it for each prompt
	PS1='(${PF} ${__PM_PHASE}) \u \W \$ '
	echo ">>> The ebuild's functions and helpers work here, and run_phase runs ${__PM_PHASE}. Nothing is kept after exit." >&2
fi
