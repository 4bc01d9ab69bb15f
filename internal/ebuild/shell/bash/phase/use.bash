# shellcheck shell=bash
# USE flags (PMS 12.3.12).

use() {
	local __flag=${1#!}
	if __among "${__flag}" "${USE}"; then
		[[ $1 != !* ]]
	else
		__check_flag "${__flag}"
		[[ $1 == !* ]]
	fi
}

# __check_flag FLAG dies for a flag that the ebuild may not ask about. A built
# package is past mending, so its phases get the answer that the flag is off.
__check_flag() {
	local __words __variable
	if __among "$1" "${IUSE_EFFECTIVE}" || ! __eapi strict_use || [[ ${EMERGE_FROM} == binary ]]; then
		return 0
	fi
	if ! __eapi iuse_effective; then
		__split "${USE_EXPAND-}"
		for __variable in "${__words[@]}"; do
			[[ $1 != "${__variable,,}"_* ]] || return 0
		done
	fi
	die "the USE flag $1 is not in IUSE"
}

useq() {
	__require useq use
	use "$@"
}

usev() {
	(($# < 2)) || __needs usev_value "a second argument to usev"
	(($# < 3)) || die "usage: usev FLAG [VALUE]"
	use "$1" && printf '%s\n' "${2:-${1#!}}"
}

usex() {
	if use "$1"; then
		printf '%s\n' "${2-yes}${4-}"
	else
		printf '%s\n' "${3-no}${5-}"
	fi
}

use_with() { __use_option with without "$@"; }
use_enable() { __use_option enable disable "$@"; }

# __use_option ON OFF FLAG [OPTION [VALUE]]
__use_option() {
	local __value=${5:+=$5}
	if [[ -z ${3-} ]]; then
		eerror "${FUNCNAME[1]}: a flag is needed"
		return 1
	fi
	! __eapi use_with_empty_value || __value=${5+=$5}
	if use "$3"; then
		printf '%s\n' "--$1-${4:-$3}${__value}"
	else
		printf '%s\n' "--$2-${4:-$3}"
	fi
}

in_iuse() {
	[[ -n ${1-} ]] || die "in_iuse: a flag is needed"
	__among "$1" "${IUSE_EFFECTIVE}"
}
