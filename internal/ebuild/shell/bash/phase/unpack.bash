# shellcheck shell=bash
# unpack (PMS 12.3.15).

unpack() {
	local __argument __file __format
	(($#)) || die "unpack: no file was named"
	for __argument; do
		case ${__argument} in
		./*) __file=${__argument} ;;
		*/*)
			__needs unpack_any_path "unpack: a path that does not start with ./"
			__file=${__argument}
			;;
		*) __file=${DISTDIR}/${__argument} ;;
		esac
		[[ -f ${__file} ]] || die "unpack: ${__file} does not exist"
		[[ -s ${__file} ]] || die "unpack: ${__file} is empty"
		if __archive_format "${__file##*/}"; then
			einfo "Unpacking ${__argument} to ${PWD}"
			__extract "${__format}" "${__file}" </dev/null || die "unpack: ${__argument} cannot be unpacked"
		else
			einfo "Not unpacking ${__argument}, which is no archive in this EAPI"
		fi
	done
	__open_permissions
}

# __archive_format NAME sets __format, and fails for what the EAPI passes over.
__archive_format() {
	local __name=$1
	! __eapi unpack_any_case || __name=${__name,,}
	case ${__name} in
	*.tar | *.tar.gz | *.tgz | *.tar.[zZ] | *.tar.lzma) __format=tar ;;
	*.tar.bz2 | *.tbz2 | *.tar.bz | *.tbz) __format=tar ;;
	*.tar.xz) __format=tar && __eapi unpack_xz ;;
	*.txz) __format=tar && __eapi unpack_txz ;;
	*.gz | *.[zZ]) __format=gzip ;;
	*.bz2 | *.bz) __format=bzip2 ;;
	*.lzma) __format=lzma ;;
	*.xz) __format=xz && __eapi unpack_xz ;;
	*.zip | *.ZIP | *.jar) __format=zip ;;
	*.a | *.deb) __format='ar' ;;
	*.7[zZ]) __format=7z && __eapi unpack_7z ;;
	*.rar | *.RAR) __format=rar && __eapi unpack_rar ;;
	*.LH[Aa] | *.lha | *.lzh) __format=lha && __eapi unpack_lha ;;
	*) return 1 ;;
	esac
}

# __extract FORMAT FILE. tar finds the compression from the content, which
# upstreams get wrong less often than the name.
__extract() {
	local __plain=${2##*/}
	__plain=${__plain%.*}
	case $1 in
	tar) XZ_OPT=-T0 command tar --force-local --no-same-owner -xf "$2" ;;
	gzip | bzip2 | xz) command "$1" -dc <"$2" >|"${__plain}" ;;
	lzma) command xz --format=lzma -dc <"$2" >|"${__plain}" ;;
	zip) command unzip -qo "$2" ;;
	ar) command ar x "$2" ;;
	7z) command 7z x -y "$2" >/dev/null ;;
	rar) command unrar x -idq -o+ "$2" ;;
	lha) command lha xfq "$2" ;;
	esac
}

# __open_permissions does so for all below the working directory. chmod would
# follow a symlink that it is given by name.
__open_permissions() {
	local __entries __entry __paths=() __command=(chmod -fR 'a+rX,u+w,go-w')
	__list .
	for __entry in "${__entries[@]}"; do
		[[ -L ${__entry} ]] || __paths+=("${__entry}")
	done
	__in_batches "${__paths[@]}"
	return 0
}
