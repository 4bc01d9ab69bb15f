# shellcheck shell=bash
# The commands that install documentation (PMS 12.3.9).

dodoc() {
	# The default src_install of some EAPIs passes an empty DOCS on.
	if (($# == 0)); then
		eqawarn "dodoc was given no file"
		return 0
	fi
	__installing __dodoc "$@"
}
__dodoc() {
	local __path
	if [[ $1 != -r ]]; then
		for __path; do
			if [[ -d ${__path} ]] && ! __stays_a_link "${__path}"; then
				__reason="${__path} is a directory"
				return 1
			fi
		done
	elif ! __eapi dodoc_recursive; then
		__reason="-r is not available in EAPI ${__PM_EAPI}"
		return 1
	fi
	__install_data -m0644 '' "/usr/share/doc/${PF}/${__KEPT_DOCINTO-}" "$@"
}

doinfo() { __installing __doinfo "$@"; }
__doinfo() { __copy_files -m0644 /usr/share/info "$@"; }

doman() { __installing __doman "$@"; }
__doman() {
	local __path __option='' __status=0
	for __path; do
		if [[ ${__path} == -i18n=* ]]; then
			__option=${__path}
		elif [[ -s ${__path} || ! -f ${__path} ]]; then
			__install_man_page "${__path}" "${__option}" || __status=1
		fi
	done
	return "${__status}"
}

# __install_man_page FILE I18N_OPTION
__install_man_page() {
	local __rename=${__rename:-${1##*/}} __language=${2#-i18n=} __page __section __code
	case ${__rename} in
	*.Z | *.gz | *.bz2) __page=${__rename%.*} ;;
	*) __page=${__rename} ;;
	esac
	__section=${__page##*.} __page=${__page%.*}
	if [[ ${__rename} != *.* || ${__section} != [0-9n]* ]]; then
		__reason="${__rename} is not named as a man page"
		return 1
	fi
	__code=${__page##*.}
	if [[ ${__page} == *.* ]] && __is_language "${__code}" && __eapi doman_languages; then
		if [[ -z $2 ]] || ! __eapi doman_option_first; then
			__language=${__code} __rename=${__page%.*}${__rename:${#__page}}
		fi
	fi
	__copy_files -m0644 "/usr/share/man/${__language}/man${__section:0:1}" "$1"
}

__is_language() {
	[[ $1 == [[:lower:]][[:lower:]] || $1 == [[:lower:]][[:lower:]]_[[:upper:]][[:upper:]] ]]
}

dohtml() {
	__require dohtml 'docinto and dodoc'
	__installing __dohtml "$@"
}
__dohtml() {
	local __suffixes=css,gif,htm,html,jpeg,jpg,js,png __names='' __skipped=CVS __prefix='' __recursive=''
	local OPTIND=1 OPTARG __option
	while getopts rVA:a:f:x:p: __option; do
		case ${__option} in
		r) __recursive=yes ;;
		V) ;;
		A) __suffixes+=,${OPTARG} ;;
		a) __suffixes=${OPTARG} ;;
		f) __names=${OPTARG} ;;
		x) __skipped=${OPTARG} ;;
		p) __prefix=${OPTARG} ;;
		*) return 1 ;;
		esac
	done
	__install_html "/usr/share/doc/${PF}/${__KEPT_DOCINTO:-html}/${__prefix}" "${@:OPTIND}"
}

# __install_html DIR PATH... installs what the options of dohtml select.
__install_html() {
	local __path __name __files=() __entries __status=0
	for __path in "${@:2}"; do
		__path=${__path%/} __name=${__path##*/}
		if [[ -d ${__path} ]]; then
			[[ -n ${__recursive} && ,${__skipped}, != *,"${__name}",* ]] || continue
			__list "${__path}"
			__install_html "$1/${__name}" "${__entries[@]}" || __status=1
		elif [[ ! -e ${__path} ]]; then
			__status=1
		elif [[ ${__name} == *.* && ,${__suffixes}, == *,"${__name##*.}",* || ,${__names}, == *,"${__name}",* ]]; then
			__files+=("${__path}")
		fi
	done
	__copy_files -m0644 "$1" "${__files[@]}" && return "${__status}"
}
