# shellcheck shell=bash
# The commands that install programs, libraries and data (PMS 12.3.9).

# __destinations sets __into and __insinto. Old EAPIs keep them in variables
# that an ebuild may assign to.
__destinations() {
	if __eapi desttree; then
		__into=${DESTTREE-} __insinto=${INSDESTTREE-}
	else
		__into=${__KEPT_INTO-} __insinto=${__KEPT_INSINTO-}
	fi
}

dobin() { __installing __dobin "$@"; }
__dobin() { __install_programs bin "$@"; }

dosbin() { __installing __dosbin "$@"; }
__dosbin() { __install_programs sbin "$@"; }

__install_programs() {
	local __into __insinto __options=-m0755
	__destinations
	((EUID != 0)) || __options+=' -o 0 -g 0'
	__copy_files "${__options}" "${__into}/$1" "${@:2}"
}

doexe() { __installing __doexe "$@"; }
__doexe() { __install_executables "${EXEOPTIONS-}" "${__KEPT_EXEINTO-}" "$@"; }

doinitd() { __installing __doinitd "$@"; }
__doinitd() {
	local __options=-m0755
	! __eapi wide_exeopts || __options=${EXEOPTIONS-}
	__install_executables "${__options}" /etc/init.d "$@"
}

# __install_executables OPTIONS DIR PATH... passes over directories, as ebuilds
# that write `doexe *` expect.
__install_executables() {
	local __path __files=()
	for __path in "${@:3}"; do
		if [[ -d ${__path} ]]; then
			ewarn "Skipping the directory ${__path}"
		else
			__files+=("${__path}")
		fi
	done
	__copy_files "$1" "$2" "${__files[@]}"
}

doins() { __installing __doins "$@"; }
__doins() {
	local __into __insinto
	__destinations
	if [[ ${__insinto}/ == "${D%/}"/* ]]; then
		__reason="the directory given to insinto must not start with \${D}"
		return 1
	fi
	__install_data "${INSOPTIONS-}" "${DIROPTIONS-}" "${__insinto}" "$@"
}

doconfd() { __installing __doconfd "$@"; }
__doconfd() { __install_fixed /etc/conf.d "$@"; }

doenvd() { __installing __doenvd "$@"; }
__doenvd() { __install_fixed /etc/env.d "$@"; }

doheader() {
	__needs doheader "${__caller-}"
	__installing __doheader "$@"
}
__doheader() { __install_fixed /usr/include "$@"; }

# __install_fixed DIR [-r] PATH... is doins for a directory of its own.
__install_fixed() {
	if __eapi wide_insopts; then
		__install_data "${INSOPTIONS-}" "${DIROPTIONS-}" "$@"
	else
		__install_data -m0644 '' "$@"
	fi
}

# __install_data OPTIONS DIR_OPTIONS DIR [-r] PATH... passes over directories
# unless given -r, but fails if that leaves nothing.
__install_data() {
	local __options=$1 __dir_options=$2 __dir=$3 __follow=${__follow-} __path __paths=()
	shift 3
	__eapi doins_symlinks || __follow=yes
	if [[ $1 == -r ]]; then
		__paths=("${@:2}")
	else
		for __path; do
			if [[ -d ${__path} ]] && ! __stays_a_link "${__path}"; then
				__reason="${__path} is a directory, which needs -r"
			else
				__paths+=("${__path}")
			fi
		done
	fi
	((${#__paths[@]})) || return
	__reason=''
	if [[ ! -d ${D%/}/${__dir#/} && ${__dir_options:--m0755} != -m0755 ]]; then
		__make_dirs "${__dir_options}" "${D%/}/${__dir#/}" || return
	fi
	__copy_tree "${__options}" "${__dir_options}" "${__dir}" "${__paths[@]}"
}

dolib() {
	__require dolib 'dolib.a or dolib.so'
	__installing __dolib "$@"
}
__dolib() { __install_libraries "${LIBOPTIONS-}" "$@"; }

dolib.a() { __installing __dolib_static "$@"; }
__dolib_static() { __install_libraries -m0644 "$@"; }

dolib.so() { __installing __dolib_shared "$@"; }
__dolib_shared() { __install_libraries -m0755 "$@"; }

__install_libraries() {
	local __into __insinto __libdir __path __files=() __links=()
	__destinations
	__abi_libdir lib
	for __path in "${@:2}"; do
		if __stays_a_link "${__path}"; then __links+=("${__path}"); else __files+=("${__path}"); fi
	done
	__copy_files "$1" "${__into}/${__libdir}" "${__files[@]}" &&
		__copy_links "${__into}/${__libdir}" "${__links[@]}"
}

domo() {
	__require domo 'insinto and newins'
	__installing __domo "$@"
}
__domo() {
	local __into=/usr __insinto __path __language __rename=${MOPREFIX:-${PN}}.mo __status=0
	! __eapi domo_into || __destinations
	for __path; do
		__language=${__path##*/}
		__copy_files -m0644 "${__into}/share/locale/${__language%.*}/LC_MESSAGES" "${__path}" || __status=1
	done
	return "${__status}"
}
