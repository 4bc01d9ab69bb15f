# shellcheck shell=bash
# Sourcing an ebuild and its eclasses (PMS 10). The caller sets __PM_ECLASS_DIRS.

# __begin_ebuild and __end_ebuild go around `source "${EBUILD}"`. That cannot be
# done for the caller: inside a function, the ebuild's `declare` would be local.
__begin_ebuild() {
	__PM_ACCUMULATED=(IUSE REQUIRED_USE DEPEND RDEPEND PDEPEND BDEPEND IDEPEND)
	unset -v EAPI ECLASS INHERITED PROPERTIES RESTRICT "${__PM_ACCUMULATED[@]}"
	if __eapi accumulate_restrict; then
		__PM_ACCUMULATED+=(PROPERTIES RESTRICT)
	fi
	declare -gA __PM_FROM_ECLASSES=()
	__PM_INHERIT=''
	# shellcheck disable=SC2034 # the ebuild reads it
	S=${WORKDIR}/${P}
	if __eapi failglob; then
		shopt -s failglob
	fi
}

__end_ebuild() {
	local __key
	set +e
	shopt -u failglob
	[[ ${EAPI:=0} == "${__PM_EAPI}" ]] ||
		die "EAPI is ${EAPI} after sourcing the ebuild, but its first lines say ${__PM_EAPI}"
	if __eapi rdepend_default; then
		RDEPEND=${RDEPEND-${DEPEND-}}
	fi
	for __key in "${__PM_ACCUMULATED[@]}"; do
		printf -v "${__key}" %s "${!__key:+${!__key} }${__PM_FROM_ECLASSES[${__key}]-}"
	done
	__find_defined_phases
}

__find_defined_phases() {
	local __phase
	DEFINED_PHASES=''
	for __phase in src_compile pkg_config src_configure pkg_info src_install pkg_nofetch pkg_postinst \
		pkg_postrm pkg_preinst src_prepare pkg_prerm pkg_pretend pkg_setup src_test src_unpack; do
		if __defined "${__phase}" && __eapi_knows_phase "${__phase}"; then
			DEFINED_PHASES+=${DEFINED_PHASES:+ }${__phase#*_}
		fi
	done
	: "${DEFINED_PHASES:=-}"
}

__eapi_knows_phase() {
	case $1 in
	pkg_pretend | src_prepare | src_configure) __eapi "$1" ;;
	esac
}

# __defined FUNCTION
__defined() {
	declare -F "$1" >/dev/null
}

inherit() {
	local __eclass
	for __eclass; do
		[[ -n ${__eclass} ]] || break
		[[ -n ${ECLASS-} ]] || __PM_INHERIT+=" ${__eclass}"
		__inherit_one "${__eclass}"
		__among "${__eclass}" "${INHERITED-}" || INHERITED+=${INHERITED:+ }${__eclass}
	done
	return 0
}

# __inherit_one NAME sources an eclass with the accumulated variables hidden,
# and collects what it sets them to.
__inherit_one() {
	local ECLASS=$1 __exported=() __path __key
	local -A __outer=()
	__find_eclass "$1"
	for __key in "${__PM_ACCUMULATED[@]}"; do
		[[ -z ${!__key+set} ]] || __outer[${__key}]=${!__key}
	done
	unset -v "${__PM_ACCUMULATED[@]}"

	__source_eclass

	for __key in "${__PM_ACCUMULATED[@]}"; do
		[[ -z ${!__key+set} ]] || __PM_FROM_ECLASSES[${__key}]+=${__PM_FROM_ECLASSES[${__key}]:+ }${!__key}
	done
	unset -v "${__PM_ACCUMULATED[@]}"
	for __key in "${!__outer[@]}"; do
		printf -v "${__key}" %s "${__outer[${__key}]}"
	done
	for __key in "${__exported[@]}"; do
		__defined "$1_${__key}" || die "EXPORT_FUNCTIONS: $1_${__key} is not defined"
		eval "${__key}() { $1_${__key} \"\$@\"; }"
	done
}

# __source_eclass is a function of its own, so that what an eclass declares
# without -g is gone when it ends, as eclasses expect.
__source_eclass() {
	# shellcheck source=/dev/null
	source "${__path}" || die "sourcing ${ECLASS}.eclass failed"
	set +ef
}

# __find_eclass NAME sets __path.
__find_eclass() {
	local __dir
	[[ $1 == [[:alpha:]_]* && $1 != *[![:alnum:]_.+-]* ]] || die "inherit: $1 is not a valid eclass name"
	for __dir in "${__PM_ECLASS_DIRS[@]}"; do
		__path=${__dir}/$1.eclass
		[[ -f ${__path} ]] && return 0
	done
	die "inherit: $1.eclass was not found"
}

EXPORT_FUNCTIONS() {
	local __words IFS=' '
	[[ -n ${ECLASS-} ]] || die "EXPORT_FUNCTIONS can only be called by an eclass"
	__split "$*"
	__exported+=("${__words[@]}")
}
