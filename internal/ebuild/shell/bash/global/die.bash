# shellcheck shell=bash
# Failure (PMS 12.3.1, 12.3.6). Each entry point defines __abort MESSAGE, which
# ends the whole run, from whatever subshell it is called in.

die() {
	local __status=$? IFS=$' \t\n'
	if [[ ${1-} == -n ]] && __eapi die_nonfatal; then
		shift
		if [[ -n ${__PM_NONFATAL-} ]]; then
			(($# == 0)) || eerror "$@"
			return $((__status ? __status : 1))
		fi
	fi
	set +eux
	__abort "${*:-(no error message)}"
}

# __fail MESSAGE reports that a helper failed: it dies where the EAPI says so,
# and otherwise returns the status of the command before it, or 1.
__fail() {
	local __status=$?
	if [[ -z ${__PM_NONFATAL-} ]] && __eapi nonfatal; then
		die "$1"
	fi
	printf '%s\n' "$1" >&2
	return $((__status ? __status : 1))
}

nonfatal() {
	__needs nonfatal
	(($#)) || die "nonfatal: a command is needed"
	__PM_NONFATAL=1 "$@"
}

assert() {
	local IFS=' ' __statuses=("${PIPESTATUS[@]}")
	__require assert 'pipestatus || die'
	[[ ${__statuses[*]} != *[1-9]* ]] || die "$@"
}

pipestatus() {
	local IFS=' ' __statuses=("${PIPESTATUS[@]}") __status __last=0
	case $* in
	'') ;;
	-v) echo "${__statuses[*]}" ;;
	*) die "usage: pipestatus [-v]" ;;
	esac
	for __status in "${__statuses[@]}"; do
		((__status == 0)) || __last=${__status}
	done
	return "${__last}"
}
