# shellcheck shell=bash
# Version commands (PMS 12.3.14). Letters are listed, not given as ranges, so
# that no locale can change their meaning.

__PM_LOWER=abcdefghijklmnopqrstuvwxyz
__PM_LETTERS=${__PM_LOWER}ABCDEFGHIJKLMNOPQRSTUVWXYZ

# __ver_split VERSION sets __parts to separator 0, component 1, separator 1...
__ver_split() {
	local __rest=$1 __part
	__parts=()
	while [[ -n ${__rest} ]]; do
		__part=${__rest%%["${__PM_LETTERS}"0-9]*}
		__parts+=("${__part}")
		__rest=${__rest:${#__part}}
		case ${__rest} in
		[0-9]*) __part=${__rest%%[!0-9]*} ;;
		*) __part=${__rest%%[!"${__PM_LETTERS}"]*} ;;
		esac
		__parts+=("${__part}")
		__rest=${__rest:${#__part}}
	done
}

# __ver_range RANGE LIMIT sets __first and __last, the latter to at most LIMIT.
__ver_range() {
	[[ $1 == [0-9]* && ${1/-/} != *[!0-9]* ]] || die "${FUNCNAME[1]}: invalid range: $1"
	__first=$((10#${1%-*}))
	if [[ $1 == *- ]]; then
		__last=$2
	else
		__last=$((10#${1#*-}))
		((__first <= __last)) || die "${FUNCNAME[1]}: the range $1 ends before it starts"
	fi
	((__last <= $2)) || __last=$2
}

ver_cut() {
	local IFS='' __parts __first __last __start
	(($# == 1 || $# == 2)) || die "usage: ver_cut RANGE [VERSION]"
	__ver_split "${2-${PV}}"
	__ver_range "$1" $((${#__parts[@]} / 2))
	__start=$((__first ? __first * 2 - 1 : 0))
	printf '%s\n' "${__parts[*]:__start:__last * 2 > __start ? __last * 2 - __start : 0}"
}

ver_rs() {
	local IFS='' __parts __first __last __index __version=${PV}
	(($# >= 2)) || die "usage: ver_rs RANGE REPLACEMENT... [VERSION]"
	(($# % 2 == 0)) || __version=${!#}
	__ver_split "${__version}"
	while (($# >= 2)); do
		__ver_range "$1" $((${#__parts[@]} / 2 - 1))
		for ((__index = __first; __index <= __last; __index++)); do
			if ((__index > 0)) || [[ -n ${__parts[0]} ]]; then
				__parts[__index * 2]=$2
			fi
		done
		shift 2
	done
	printf '%s\n' "${__parts[*]}"
}

# __ver_order_integers A B sets __order to -1, 0 or 1, and succeeds if it is 0.
# The numbers may be of any length.
__ver_order_integers() {
	local __a=$1 __b=$2
	while ((${#__a} < ${#__b})); do __a=0${__a}; done
	while ((${#__b} < ${#__a})); do __b=0${__b}; done
	__ver_order_text "${__a}" "${__b}"
}

# __ver_order_text A B is the same for strings. test compares bytes in any locale.
__ver_order_text() {
	if [[ $1 == "$2" ]]; then
		__order=0
	elif test "$1" \< "$2"; then
		__order=-1
	else
		__order=1
	fi
	((__order == 0))
}

# __ver_order_numbers A B compares the dotted numbers (PMS algorithms 3.2, 3.3).
__ver_order_numbers() {
	local __left=$1. __right=$2. __a __b
	__ver_order_integers "${__left%%.*}" "${__right%%.*}" || return
	while __left=${__left#*.} __right=${__right#*.} && [[ -n ${__left} && -n ${__right} ]]; do
		__a=${__left%%.*} __b=${__right%%.*}
		if [[ ${__a} == 0* || ${__b} == 0* ]]; then
			__ver_order_text "${__a%"${__a##*[!0]}"}" "${__b%"${__b##*[!0]}"}" || return
		else
			__ver_order_integers "${__a}" "${__b}" || return
		fi
	done
	__ver_order_integers "${#__left}" "${#__right}"
}

# __ver_order_suffixes A B compares lists such as _alpha1_p2 (algorithms 3.5, 3.6).
__ver_order_suffixes() {
	local -A __rank=([alpha]=1 [beta]=2 [pre]=3 [rc]=4 [none]=5 [p]=6)
	local __left=$1_none_ __right=$2_none_ __a __b
	while __left=${__left#*_} __right=${__right#*_} && [[ -n ${__left} ]]; do
		__a=${__left%%_*} __b=${__right%%_*}
		__ver_order_text "${__rank[${__a%%[0-9]*}]}" "${__rank[${__b%%[0-9]*}]}" || return
		__ver_order_integers "${__a//[!0-9]/}" "${__b//[!0-9]/}" || return
	done
	return 0
}

# __ver_order A B sets __order for two whole versions.
__ver_order() {
	local __a __b
	local __syntax="^([0-9]+(\.[0-9]+)*)([${__PM_LOWER}]?)((_(alpha|beta|pre|rc|p)[0-9]*)*)(-r([0-9]+))?$"
	[[ $1 =~ ${__syntax} ]] || die "ver_test: invalid version: $1"
	__a=("${BASH_REMATCH[@]}")
	[[ $2 =~ ${__syntax} ]] || die "ver_test: invalid version: $2"
	__b=("${BASH_REMATCH[@]}")
	__ver_order_numbers "${__a[1]}" "${__b[1]}" &&
		__ver_order_text "${__a[3]}" "${__b[3]}" &&
		__ver_order_suffixes "${__a[4]}" "${__b[4]}" &&
		__ver_order_integers "${__a[8]}" "${__b[8]}"
	return 0
}

ver_test() {
	local __order
	(($# != 2)) || set -- "${PVR}" "$@"
	(($# == 3)) || die "usage: ver_test [VERSION] OPERATOR VERSION"
	has "$2" -eq -ne -lt -le -gt -ge || die "ver_test: invalid operator: $2"
	__ver_order "$1" "$3"
	test "${__order}" "$2" 0
}

ver_replacing() {
	local __words __replaced
	(($# == 2)) || die "usage: ver_replacing OPERATOR VERSION"
	__split "${REPLACING_VERSIONS-}"
	for __replaced in "${__words[@]}"; do
		ver_test "${__replaced}" "$@" && return 0
	done
	return 1
}
