# shellcheck shell=bash
# Output and debug commands (PMS 12.3.5, 12.3.16). All write to stderr.

# __say WORD... prints a message, with a star before each line.
__say() {
	local IFS=' ' __text
	printf -v __text '%b' "$*"
	printf ' * %s\n' "${__text//$'\n'/$'\n' * }" >&2
	return 0
}

einfo() { __say "$@"; }
elog() { __say "$@"; }
ewarn() { __say "$@"; }
eqawarn() { __say "$@"; }
eerror() { __say "$@"; }

einfon() {
	local IFS=' '
	printf ' * %b' "$*" >&2
	return 0
}

ebegin() {
	__say "$@" ...
}

eend() {
	local __status=${1:-0}
	if [[ ${__status} == 0 ]]; then
		echo ' [ ok ]' >&2
	else
		[[ -z ${2-} ]] || __say "${@:2}"
		echo ' [ !! ]' >&2
	fi
	return "${__status}"
}

debug-print() {
	case ${ECLASS_DEBUG_OUTPUT-} in
	'') ;;
	on) printf 'debug: %s\n' "$@" >&2 ;;
	*) printf 'debug: %s\n' "$@" >>"${ECLASS_DEBUG_OUTPUT}" ;;
	esac
	return 0
}

debug-print-function() {
	debug-print "${1-}: entering function" "${@:2}"
}

debug-print-section() {
	debug-print "now in section $*"
}
