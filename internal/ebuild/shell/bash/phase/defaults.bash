# shellcheck shell=bash
# The default phase functions (PMS 9.1), and einstalldocs.

default() { __default_for "${__PM_PHASE}"; }
default_pkg_nofetch() { __default_for pkg_nofetch; }
default_src_unpack() { __default_for src_unpack; }
default_src_prepare() { __default_for src_prepare; }
default_src_configure() { __default_for src_configure; }
default_src_compile() { __default_for src_compile; }
default_src_test() { __default_for src_test; }
default_src_install() { __default_for src_install; }

__default_for() {
	__needs default_functions "${FUNCNAME[1]}"
	[[ $1 == "${__PM_PHASE}" ]] || die "${FUNCNAME[1]} cannot be called in ${__PM_PHASE}"
	[[ $1 != src_install ]] || __needs default_install default_src_install
	__defined "__default_$1" || die "$1 has no default"
	"__default_$1"
}

# __default_has_work PHASE tells whether a default, run in the current
# directory, might do anything.
__default_has_work() {
	case $1 in
	src_unpack) [[ -n ${A} ]] ;;
	src_prepare) __eapi eapply && [[ -n ${PATCHES[*]-}${__PM_USER_PATCHES[*]-} ]] ;;
	src_configure) __has_configure ;;
	src_compile) __has_makefile || { ! __eapi src_configure && __has_configure; } ;;
	src_install) __eapi default_install ;;
	*) __defined "__default_$1" ;;
	esac
}

__has_configure() {
	local __dir=.
	! __eapi compile_econf_source || __dir=${ECONF_SOURCE:-.}
	[[ -x ${__dir}/configure ]]
}

# __words_of NAME sets __words to an array's elements, or else to a string's
# words with their patterns expanded.
__words_of() {
	local __all="$1[@]"
	if [[ -z ${!__all+set} ]]; then
		__words=()
	elif [[ ${!__all@a} == *a* ]]; then
		__words=("${!__all}")
	else
		# shellcheck disable=SC2206 # PMS has the string split and expanded
		__words=(${!1})
	fi
}

__default_pkg_nofetch() {
	local __words __file
	__split "${A}"
	((${#__words[@]})) || return 0
	elog "These files of ${CATEGORY}/${PF} must be fetched by hand:"
	for __file in "${__words[@]}"; do
		elog "  ${__file}"
	done
}

__default_src_unpack() {
	local __words
	__split "${A}"
	((${#__words[@]} == 0)) || unpack "${__words[@]}"
}

__default_src_prepare() {
	local __words
	__eapi eapply || return 0
	__words_of PATCHES
	if [[ -n ${__words[*]-} ]]; then
		! __eapi patches_are_files || __words=(-- "${__words[@]}")
		eapply "${__words[@]}"
	fi
	eapply_user
}

__default_src_configure() {
	! __has_configure || econf
}

__default_src_compile() {
	__eapi src_configure || __default_src_configure
	! __has_makefile || emake || die "emake failed"
}

__default_src_test() {
	local __words __command __target __serial=()
	__eapi parallel_tests || __serial=(-j1)
	for __target in check test; do
		__make_command "${__serial[@]}" -n "${__target}"
		if command "${__command[@]}" &>/dev/null; then
			emake "${__serial[@]}" "${__target}" || die "emake ${__target} failed"
			return
		fi
	done
	return 0
}

__default_src_install() {
	local __words
	__eapi default_install || return 0
	! __has_makefile || emake DESTDIR="${D}" install
	if __eapi einstalldocs; then
		einstalldocs
	elif declare -p DOCS &>/dev/null; then
		__words_of DOCS
		dodoc "${__words[@]}"
	else
		__install_usual_docs
	fi
}

__install_usual_docs() {
	local __entries __file __files=()
	__list .
	for __file in "${__entries[@]}"; do
		case ${__file#./} in
		README* | ChangeLog | AUTHORS | NEWS | TODO | CHANGES | THANKS | BUGS | FAQ | CREDITS | CHANGELOG)
			[[ ! -f ${__file} || ! -s ${__file} ]] || __files+=("${__file}")
			;;
		esac
	done
	((${#__files[@]} == 0)) || dodoc "${__files[@]}"
}

einstalldocs() {
	local __words __KEPT_DOCINTO=''
	if declare -p DOCS &>/dev/null; then
		__words_of DOCS
		((${#__words[@]} == 0)) || dodoc -r "${__words[@]}"
	else
		__install_usual_docs
	fi || return
	__KEPT_DOCINTO=html
	__words_of HTML_DOCS
	((${#__words[@]} == 0)) || dodoc -r "${__words[@]}"
}
