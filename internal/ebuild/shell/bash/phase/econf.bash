# shellcheck shell=bash
# econf (PMS 12.3.8).

econf() {
	local __script=${ECONF_SOURCE:-.}/configure __command __extra
	if [[ ! -x ${__script} ]]; then
		__econf_fail "econf failed: ${__script} is missing or not executable"
		return
	fi
	__update_gnuconfig
	__configure_command
	__command+=(
		--prefix=/usr ${CBUILD:+"--build=${CBUILD}"} "--host=${CHOST-}" ${CTARGET:+"--target=${CTARGET}"}
		--mandir=/usr/share/man --infodir=/usr/share/info --datadir=/usr/share
		--sysconfdir=/etc --localstatedir=/var/lib
	)
	__add_known_options
	__add_libdir "$@"
	# Users quote words in EXTRA_ECONF as they would in a shell.
	eval "__extra=(${EXTRA_ECONF-})"
	__command+=("$@" "${__extra[@]}")
	__announce "${__command[@]}"
	"${__command[@]}" || __econf_fail "econf failed: see ${PWD}/config.log"
}

# __econf_fail MESSAGE dies even in the EAPIs whose other helpers do not.
__econf_fail() {
	__eapi nonfatal || die "$1"
	__fail "$1"
}

# __update_gnuconfig replaces each config.sub and config.guess by the system's,
# which knows newer machines.
__update_gnuconfig() {
	local __source=${__PM_BROOT}/usr/share/gnuconfig __file
	[[ -d ${__source} ]] || return 0
	while IFS='' read -r -d '' __file; do
		einfo "Updating ${__file#"${WORKDIR}"/}"
		command install -m0755 -- "${__source}/${__file##*/}" "${__file}" || die "econf: cannot update ${__file}"
	done < <(command find "${WORKDIR}" -type f \( -name config.guess -o -name config.sub \) -print0)
}

# __configure_command starts __command, with CONFIG_SHELL in place of /bin/sh.
__configure_command() {
	local __line='' __words
	__command=("${__script}")
	[[ -n ${CONFIG_SHELL-} ]] || return 0
	read -r __line <"${__script}"
	__split "${__line#'#!'}"
	[[ ${__words[0]-} != /bin/sh ]] || __command=("${CONFIG_SHELL}" "${__script}")
}

# __add_known_options adds the EAPI's options that the script's help mentions.
__add_known_options() {
	local __help
	__eapi econf_dependency_tracking || return 0
	__help=$("${__script}" --help 2>/dev/null)$'\n'
	__add_if econf_datarootdir --datarootdir=/usr/share --datarootdir
	__add_if econf_dependency_tracking --disable-dependency-tracking --disable-dependency-tracking
	__add_if econf_silent_rules --disable-silent-rules --disable-silent-rules
	__add_if econf_static --disable-static --enable-shared --enable-static
	__add_if econf_docdir "--docdir=/usr/share/doc/${PF}" --docdir
	__add_if econf_docdir "--htmldir=/usr/share/doc/${PF}/html" --htmldir
	__add_if econf_sysroot "--with-sysroot=${ESYSROOT:-/}" --with-sysroot
}

# __add_if FEATURE OPTION MENTION...
__add_if() {
	local __mention
	__eapi "$1" || return 0
	for __mention in "${@:3}"; do
		case ${__mention} in
		*dir) [[ ${__help} == *"${__mention}"* ]] ;;
		*) [[ ${__help} == *"${__mention}"[![:alnum:]+_.-]* ]] ;;
		esac || return 0
	done
	__command+=("$2")
}

# __add_libdir ARGUMENT... follows PMS algorithm 12.2.
__add_libdir() {
	local __libdir __argument __prefix=/usr __exec_prefix __normal
	__abi_libdir ''
	[[ -n ${__libdir} ]] || return 0
	for __argument; do
		case ${__argument} in
		--libdir=*) return 0 ;;
		--prefix=*) __prefix=${__argument#*=} ;;
		--exec-prefix=*) __exec_prefix=${__argument#*=} ;;
		esac
	done
	__normalize "${__exec_prefix-${__prefix}}/${__libdir}"
	__command+=("--libdir=${__normal}")
}
