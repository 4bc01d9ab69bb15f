# shellcheck shell=bash
# Owners in an image that is for another root. chown and install would look names
# up in the root that builds, whose numbers mean nothing on the target.

# __resolve_owner puts numbers for the names in __setting, which is USER[:[GROUP]].
__resolve_owner() {
	local __owner=${__setting-} __id __login_group=''
	__look_up user "${__owner%%:*}" || return
	__setting=${__id}
	case ${__owner} in
	*:) __setting+=:${__login_group} ;;
	*:*) __look_up group "${__owner#*:}" && __setting+=:${__id} ;;
	esac
}

# __split_install_options OPTIONS sets __words, with numbers for the owner and the group.
__split_install_options() {
	local __i __id __login_group __option __kind
	__split "$1"
	for ((__i = 0; __i < ${#__words[@]}; __i++)); do
		case ${__words[__i]} in
		-o* | --owner*) __kind=user ;;
		-g* | --group*) __kind=group ;;
		*) continue ;;
		esac
		case ${__words[__i]} in
		-? | --owner | --group) __option='' __i=$((__i + 1)) ;;
		--*) __option=${__words[__i]%%=*}= ;;
		*) __option=${__words[__i]:0:2} ;;
		esac
		__id=${__words[__i]-}
		__look_up "${__kind}" "${__id#"${__option}"}" || return
		__words[__i]=${__option}${__id}
	done
}

# __look_up user|group NAME sets __id, and for a user __login_group. Where the
# build's root is the target's, __id is NAME.
__look_up() {
	local __root=${SYSROOT:-${ROOT-}} __name __other __file
	__id=$2
	[[ -n ${__root%/} && $2 == *[!0-9]* ]] || return 0
	__file=${__root%/}/etc/${1/user/passwd}
	if [[ -r ${__file} ]]; then
		while IFS=: read -r __name __other __id __login_group __other || [[ -n ${__name} ]]; do
			[[ ${__name} != "$2" ]] || return 0
		done <"${__file}"
	fi
	__id=0 __login_group=0
	[[ $2 != root ]] || return 0
	eerror "The target has no $1 $2 in ${__file}: DEPEND needs acct-$1/$2"
	return 1
}
