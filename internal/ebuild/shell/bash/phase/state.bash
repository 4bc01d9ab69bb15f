# shellcheck shell=bash
# The state between phases (PMS 11.2). Variables and functions carry over, and
# nothing else may. So phases share a shell only while none has left a trace
# that cannot be undone; otherwise it saves its environment for a new one.

# __set_variables gives the package manager's variables their values again.
__set_variables() {
	declare -g -- "${__PM_UNEXPORTED[@]}"
	export "${__PM_EXPORTED[@]}"
}

# __enter_phase PHASE undoes what can be undone of the phases before it.
__enter_phase() {
	__PM_PHASE=$1 IFS=$' \t\n' OPTIND=1
	umask 022
	hash -r
	dirs -c
	__set_variables
	EBUILD_PHASE=${1#*_}
	! __eapi phase_func || EBUILD_PHASE_FUNC=$1
	if __eapi export_vars; then
		export EAPI EBUILD_PHASE ${EBUILD_PHASE_FUNC:+EBUILD_PHASE_FUNC} ${S:+S}
	fi
}

# __take_traces VARIABLE stores what only a new shell is rid of. The read-only
# variables include the shell's options.
__take_traces() {
	local __file=${__PM_CHANNEL}/${BASHPID}.traces$((++__PM_TRACES_TAKEN))
	{
		readonly -p
		trap -p
		alias -p
		jobs -p
		ulimit -a
	} >|"${__file}"
	IFS='' read -r -d '' "$1" <"${__file}"
	return 0
}

__shell_is_clean() {
	local __traces
	__take_traces __traces
	[[ ${__traces} == "${__PM_CLEAN_TRACES}" ]]
}

# __list_functions FILE NAME... writes what `declare -F` prints, and reads its
# lines into __lines.
__list_functions() {
	declare -F -- "${@:2}" >|"${__PM_CHANNEL}/${BASHPID}.$1"
	mapfile -t __lines <"${__PM_CHANNEL}/${BASHPID}.$1"
}

# __remember_shell notes how the shell is before any ebuild code has run.
__remember_shell() {
	local __lines
	__list_functions ours
	__PM_FUNCTIONS=("${__lines[@]##* }")
	__take_traces __PM_CLEAN_TRACES
}

# __save_environment writes every variable, for Go to sift, and every function
# but ours, which it forgets. It keeps one of ours that the ebuild has replaced.
__save_environment() {
	declare -p >|"${__PM_CHANNEL}/variables" || exit 1
	local __lines
	shopt -s extdebug
	__list_functions origins "${__PM_FUNCTIONS[@]}"
	shopt -u extdebug
	# Each line is NAME LINE FILE. Only ours are cut down to a function's name.
	unset -f "${__lines[@]% [0-9]* "${__PM_LIB}"/*}"
	declare -fp >|"${__PM_CHANNEL}/functions" || exit 1
}

# __report_values sends the final values that the package's metadata and the
# finishing of its image depend on, with the elements of an array on lines.
__report_values() {
	local IFS=$'\n' __name __all __pairs=()
	for __name in {AS,C,CXX,LD,LIBC,LIBCXX}FLAGS CC CXX CHOST CBUILD CTARGET STRIP OBJCOPY RANLIB STRIP_MASK \
		EXTRA_{ECONF,EINSTALL,EMAKE} {PROVIDES,REQUIRES}_EXCLUDE {,PKG_}INSTALL_MASK \
		DEFINED_PHASES FEATURES INHERITED IUSE PROPERTIES RESTRICT WORKDIR PORTAGE_BUILDDIR \
		"${!QA_@}" "${!PORTAGE_COMPRESS@}" "${!PORTAGE_DOCOMPRESS@}" "${!PORTAGE_STRIP@}" __KEPT_{,NO_}{COMPRESS,STRIP}; do
		__all="${__name}[*]"
		[[ -z ${!__all+set} ]] || __pairs+=("${__name}" "${!__all}")
	done
	__ask values "${__pairs[@]}"
}
