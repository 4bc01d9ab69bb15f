# shellcheck shell=bash
# The commands that say where and how to install (PMS 12.3.10), and what to
# compress and strip (PMS 12.3.11). External commands read what they export.

__reset_options() {
	export INSOPTIONS=-m0644 EXEOPTIONS=-m0755 LIBOPTIONS=-m0644 DIROPTIONS=-m0755
	__KEPT_COMPRESS=(/usr/share/{doc,info,man}) __KEPT_NO_COMPRESS=("/usr/share/doc/${PF}/html")
	__KEPT_STRIP=() __KEPT_NO_STRIP=()
	__reset_destinations
}

__reset_destinations() {
	export __KEPT_INTO=/usr __KEPT_INSINTO='' __KEPT_EXEINTO='' __KEPT_DOCINTO=''
	! __eapi desttree || export DESTTREE=/usr INSDESTTREE=''
}

# __destination VARIABLE PARENT DIR exports DIR, and makes it below PARENT.
__destination() {
	local __dir=${3-}
	[[ ${__dir} != / ]] || __dir=''
	export "$1=${__dir}"
	[[ -z ${__dir} || -d ${D%/}$2/${__dir#/} ]] || __make_dirs '' "${D%/}$2/${__dir#/}" ||
		__fail "${FUNCNAME[1]} failed"
}

into() {
	local __variable=__KEPT_INTO
	! __eapi desttree || __variable=DESTTREE
	__destination "${__variable}" '' "$@"
}

insinto() {
	local __variable=__KEPT_INSINTO
	! __eapi desttree || __variable=INSDESTTREE
	__destination "${__variable}" '' "$@"
}

exeinto() { __destination __KEPT_EXEINTO '' "$@"; }
docinto() { __destination __KEPT_DOCINTO "/usr/share/doc/${PF}" "$@"; }

# __install_options VARIABLE OPTION...
__install_options() {
	local IFS=' ' __variable=$1
	shift
	! has -s "$@" || die "${FUNCNAME[1]}: -s is not allowed, since the package manager strips"
	export "${__variable}=$*"
}

insopts() { __install_options INSOPTIONS "$@"; }
diropts() { __install_options DIROPTIONS "$@"; }
exeopts() { __install_options EXEOPTIONS "$@"; }

libopts() {
	__require dolib 'dolib.a or dolib.so'
	__install_options LIBOPTIONS "$@"
}

docompress() {
	__needs docompress
	__add_paths __KEPT_COMPRESS __KEPT_NO_COMPRESS "$@"
}

dostrip() {
	__needs dostrip
	__add_paths __KEPT_STRIP __KEPT_NO_STRIP "$@"
}

# __add_paths INCLUDED EXCLUDED [-x] PATH... adds to one of two arrays.
__add_paths() {
	local __path __normal
	if [[ ${3-} == -x ]]; then
		set -- "$2" '' "${@:4}"
	fi
	local -n __paths=$1
	for __path in "${@:3}"; do
		__normalize "${__path}"
		has "${__normal:-/}" "${__paths[@]}" || __paths+=("${__normal:-/}")
	done
}
