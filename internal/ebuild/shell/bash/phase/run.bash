# shellcheck shell=bash
# Runs phases in order (PMS 9), for as long as this shell is fit for the next.

__adopt_phase_eapi() {
	__adopt_eapi
	__offer eapply eapply eapply_user
	__offer einstalldocs einstalldocs
	__offer in_iuse in_iuse
	__offer usex usex
	__offer edo edo
}

# __mend_locale replaces a locale, such as Turkish, that changes the case of
# ASCII letters in its own way.
__mend_locale() {
	local __letters=iI
	if __eapi sane_locale && [[ ${__letters^^}${__letters,,} != IIii ]]; then
		export LC_CTYPE=C.UTF-8
	fi
}

__source_bashrcs() {
	local __bashrc
	for __bashrc in "${__PM_BASHRCS[@]}"; do
		# shellcheck source=/dev/null
		source "${__bashrc}"
	done
	set +e
}

# __settle_ebuild resolves the USE conditions that phases must not see.
__settle_ebuild() {
	local __answer __name
	for __name in RESTRICT PROPERTIES; do
		if [[ ${!__name-} == *\(* ]]; then
			__query reduce "${__name}" "${!__name}"
			printf -v "${__name}" %s "${__answer}"
		fi
	done
	__restricted strip || __KEPT_STRIP=(/)
}

__restricted() {
	__among "$1" "${RESTRICT-}"
}

# __run_phases PHASE... stops at the first phase that needs another shell. No
# phase is called as a condition, which would disable its `set -e`.
__run_phases() {
	local __phase
	for __phase; do
		__eapi_knows_phase "${__phase}" || continue
		if [[ ${__phase} == pkg_pretend ]]; then
			__run_pretend
		elif [[ ${__phase} != src_test ]] || ! __restricted test; then
			__run_if_fit "${__phase}"
		fi
		[[ ${__PM_SHELL} != unfit ]] || return 0
	done
	if [[ ${__phase} == src_install ]]; then
		__run_hooks EBUILD_SUCCESS_HOOKS
		__report_values
	fi
	__ask finished
}

# __run_pretend uses a subshell, as pkg_pretend has no part in the saved state.
__run_pretend() {
	__has_function pkg_pretend || return 0
	(
		__enter_phase pkg_pretend
		__source_bashrcs
		__run_phase pkg_pretend
		exit 100 # tells a return from an exit
	)
	(($? == 100)) || exit 1
}

# __run_if_fit PHASE runs a phase or finds that it would do nothing. Otherwise
# it asks for a new shell. A bashrc can give a phase its only work.
__run_if_fit() {
	local __fit=''
	__enter_phase "$1"
	if __has_work "$1"; then
		__check_fit "$1" || return
		__fit=yes
	fi
	[[ ${__PM_SHELL} == sourced ]] || __source_bashrcs
	if [[ -n ${__fit} ]] || __has_work "$1"; then
		[[ -n ${__fit} ]] || __check_fit "$1" || return
		__run_phase "$1"
	fi
	__PM_SHELL=used
}

# __check_fit PHASE asks for a new shell, and fails, unless this one will do.
__check_fit() {
	local __role=root
	case $1 in
	src_unpack | src_prepare | src_configure | src_compile | src_test)
		__restricted userpriv || __role=${__PM_BUILD_ROLE}
		;;
	esac
	if [[ ${__role} == "${__PM_ROLE}" ]] && { [[ ${__PM_SHELL} != used ]] || __shell_is_clean; }; then
		return 0
	fi
	__ask resume "$1" "${__role}"
	__PM_SHELL=unfit
	return 1
}

__has_function() {
	__defined "$1" || __defined "pre_$1" || __defined "post_$1"
}

__has_work() {
	__has_function "$1" || ! __change_directory "$1" || __default_has_work "$1"
}

# __change_directory PHASE enters a phase's initial directory (PMS 9.1.1).
__change_directory() {
	local __earlier
	case $1 in
	pkg_*) cd -- "${PORTAGE_BUILDDIR}/empty" || return ;;
	src_unpack) cd -- "${WORKDIR}" || return ;;
	*)
		if [[ -d ${S:=${WORKDIR}/${P}} ]]; then
			cd -- "${S}" || return
			return 0
		fi
		if ! __eapi workdir_fallback; then
			[[ -z ${A} ]] || return
			for __earlier in unpack prepare configure compile test install; do
				! __among "${__earlier}" "${DEFINED_PHASES}" || return
				[[ src_${__earlier} != "$1" ]] || break
			done
		fi
		cd -- "${WORKDIR}" || return
		;;
	esac
}

# __empty_directory DIR removes what earlier phases have left there.
__empty_directory() {
	local __entries
	__list "$1"
	((${#__entries[@]} == 0)) || command rm -rf -- "${__entries[@]}" || die "cannot empty $1"
}

__prepare_phase() {
	local __name
	case $1 in
	pkg_*) __empty_directory "${PORTAGE_BUILDDIR}/empty" ;;
	src_configure | src_compile)
		for __name in {AS,C,CXX,LD}FLAGS; do
			[[ -z ${!__name+set} ]] || export "${__name?}"
		done
		;;
	src_install)
		__empty_directory "${D%/}"
		__reset_destinations
		;;
	esac
}

# __run_phase PHASE calls a phase function between its pre_ and post_ hooks.
__run_phase() {
	__ask started "$1"
	[[ $1 != src_test || ${#__PM_TEST_ENV[@]} -eq 0 ]] || local -x "${__PM_TEST_ENV[@]}"
	__prepare_phase "$1"
	if __defined "pre_$1"; then
		__change_directory "$1"
		__call "pre_$1"
	fi
	__change_directory "$1" || die "the source directory ${S} does not exist"
	if __defined "$1"; then
		__call "$1"
	elif __defined "__default_$1"; then
		__call "__default_$1"
	fi
	if [[ $1 == src_prepare ]] && __eapi eapply && ! __user_patches_applied; then
		die "src_prepare must call eapply_user or default"
	fi
	! __defined "post_$1" || __call "post_$1"
}

# __call FUNCTION. The redirections make bash undo any `exec >file` on return.
__call() {
	"$1" </dev/null >&2 2>&1
	set +e
}
