# shellcheck shell=bash
# The sandbox commands (PMS 12.3.3), and what ebuilds and bashrc files use of
# Portage's additions to the specification.

# The container is the sandbox, and it has no lists to change.
addread() { :; }
addwrite() { :; }
addpredict() { :; }
adddeny() { :; }

register_die_hook() { __register EBUILD_DEATH_HOOKS "$@"; }
register_success_hook() { __register EBUILD_SUCCESS_HOOKS "$@"; }

# __register VARIABLE FUNCTION...
__register() {
	local __hook
	for __hook in "${@:2}"; do
		__among "${__hook}" "${!1-}" || printf -v "$1" %s "${!1-} ${__hook}"
	done
}

# __run_hooks VARIABLE ARGUMENT...
__run_hooks() {
	local __words __hook
	__split "${!1-}"
	for __hook in "${__words[@]}"; do
		"${__hook}" "${@:2}" >&2
	done
}

portageq() {
	die "portageq cannot be called by an ebuild: use has_version or best_version instead"
}
