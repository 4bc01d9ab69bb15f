# shellcheck shell=bash
# The commands that make or change things inside the image (PMS 12.3.9, 12.3.15).

dodir() {
	__image_dirs "$@" || __fail "dodir failed"
}

keepdir() {
	local __dir
	__image_dirs "$@" || __fail "keepdir failed" || return
	for __dir; do
		: >>"${D%/}/${__dir#/}/.keep_${CATEGORY}_${PN}-${__PM_SLOT}" || __fail "keepdir failed" || return
	done
}

# __image_dirs DIR... makes directories of the image, as diropts says.
__image_dirs() {
	local __dir __dirs=()
	for __dir; do
		__dirs+=("${D%/}/${__dir#/}")
	done
	__make_dirs "${DIROPTIONS-}" "${__dirs[@]}"
}

# __link_parent PATH makes the directory of the image that is to hold PATH.
__link_parent() {
	local __link=/${1#/}
	[[ -d ${D%/}${__link%/*} ]] || __image_dirs "${__link%/*}"
}

dosym() {
	local __reason=''
	__dosym "$@" || __fail "dosym failed${__reason:+: ${__reason}}"
}
__dosym() {
	local __relative='' __target __link
	if [[ ${1-} == -r ]] && __eapi dosym_relative; then
		__relative=yes
		shift
	fi
	__target=${1-} __link=${D%/}/${2#/}
	if (($# != 2)); then
		__reason='a target and a name are needed'
	elif [[ $2 == */ || -d ${__link} && ! -L ${__link} ]]; then
		__reason="$2 is a directory, not the name of a link"
	elif [[ -n ${__relative} && $1 != /* ]]; then
		__reason="-r needs an absolute target, not $1"
	fi
	[[ -z ${__reason} ]] || return
	[[ -z ${__relative} ]] || __relative_target "$1" "$2"
	__link_parent "$2" && command ln -snf -- "${__target}" "${__link}"
}

# __relative_target TARGET LINK sets __target to the way from LINK to TARGET.
__relative_target() {
	local __normal __from __up=''
	__normalize "$2"
	__from=${__normal%/*}
	__normalize "$1"
	while [[ ${__normal}/ != "${__from}"/* ]]; do
		__from=${__from%/*} __up+=/..
	done
	__target=${__up}${__normal#"${__from}"}
	__target=${__target#/}
	: "${__target:=.}"
}

# __normalize PATH sets __normal to PATH as an absolute path without empty, . or
# .. components. The root is the empty string.
__normalize() {
	local __rest=$1/
	__normal=''
	while [[ -n ${__rest} ]]; do
		case ${__rest%%/*} in
		'' | .) ;;
		..) __normal=${__normal%/*} ;;
		*) __normal+=/${__rest%%/*} ;;
		esac
		__rest=${__rest#*/}
	done
}

dohard() {
	__require dohard ln
	{ (($# == 2)) && __link_parent "$2" && command ln -f -- "${D%/}/${1#/}" "${D%/}/${2#/}"; } ||
		__fail "dohard failed"
}

dosed() {
	local __argument __script="s:${D}::g" __edited=''
	__require dosed 'sed -i'
	for __argument; do
		if [[ -e ${D%/}/${__argument#/} ]]; then
			command sed -i -e "${__script}" -- "${D%/}/${__argument#/}" || __fail "dosed failed" || return
			__edited=yes
		else
			__script=${__argument}
		fi
	done
	[[ -n ${__edited} ]] || __fail "dosed failed: no argument names a file of the image"
}

fperms() {
	local __options=() __setting __paths=()
	__sort_arguments "$@"
	command chmod "${__options[@]}" -- "${__setting-}" "${__paths[@]}" || __fail "fperms failed"
}

fowners() {
	local __options=() __setting __paths=()
	__sort_arguments "$@"
	{ __resolve_owner && command chown "${__options[@]}" -- "${__setting-}" "${__paths[@]}"; } || __fail "fowners failed"
}

# __sort_arguments ARGUMENT... divides the arguments of fperms or fowners into
# __options, the mode or owner in __setting, and __paths in the image.
__sort_arguments() {
	local __argument
	for __argument; do
		if [[ ${__argument} == -[!rwxXstugo]* ]]; then
			__options+=("${__argument}")
		elif [[ -z ${__setting-} ]]; then
			__setting=${__argument}
		else
			__paths+=("${D%/}/${__argument#/}")
		fi
	done
}
