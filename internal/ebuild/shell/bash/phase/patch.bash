# shellcheck shell=bash
# eapply and eapply_user (PMS 12.3.7).

eapply() {
	local __options=() __paths=() __patches=() __path
	__sort_patch_arguments "$@"
	((${#__paths[@]})) || die "eapply: no patch was named"
	for __path in "${__paths[@]}"; do
		__find_patches "${__path}"
		__apply_patches "${__patches[@]}" || return
	done
}

# __sort_patch_arguments ARGUMENT... fills __options and __paths.
__sort_patch_arguments() {
	if has -- "$@"; then
		while [[ $1 != -- ]]; do
			__options+=("$1")
			shift
		done
		__paths=("${@:2}")
		return
	fi
	local __argument
	for __argument; do
		if [[ ${__argument} != -* ]]; then
			__paths+=("${__argument}")
		elif ((${#__paths[@]} == 0)); then
			__options+=("${__argument}")
		else
			die "eapply: the option ${__argument} must come before the patches"
		fi
	done
}

# __find_patches PATH sets __patches to PATH, or to the patches in a directory.
__find_patches() {
	local __entries __entry
	__patches=("$1")
	[[ -d $1 ]] || return 0
	__patches=()
	__list "$1"
	for __entry in "${__entries[@]}"; do
		case ${__entry##*/} in
		.*) ;;
		*.diff | *.patch) __patches+=("${__entry}") ;;
		esac
	done
	((${#__patches[@]})) || die "eapply: $1 holds no *.diff or *.patch"
}

__apply_patches() {
	local __patch
	for __patch; do
		einfo "Applying ${__patch##*/}"
		command patch -p1 -f -g0 --no-backup-if-mismatch "${__options[@]}" <"${__patch}" >&2 ||
			__fail "eapply failed: ${__patch} does not apply" || return
	done
}

eapply_user() {
	[[ ${__PM_PHASE} == src_prepare ]] || die "eapply_user can only be called in src_prepare"
	! __user_patches_applied || return 0
	# A file, since the call may come from a subshell.
	: >>"${__PM_CHANNEL}/patched" || die "eapply_user: cannot record the call"
	((${#__PM_USER_PATCHES[@]} == 0)) || eapply -- "${__PM_USER_PATCHES[@]}"
}

__user_patches_applied() {
	[[ -e ${__PM_CHANNEL}/patched ]]
}
