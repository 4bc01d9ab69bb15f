# shellcheck shell=bash
# What the install commands share: listing and copying files in few processes.

# __list DIR sets __entries to the paths in DIR, hidden ones too, in byte order.
__list() {
	local - LC_ALL=C __option __on=() __off=()
	set +f
	for __option in dotglob nullglob failglob; do
		if shopt -q "${__option}"; then __on+=("${__option}"); else __off+=("${__option}"); fi
	done
	shopt -s dotglob nullglob
	shopt -u failglob
	__entries=("$1"/*)
	((${#__on[@]} == 0)) || shopt -s "${__on[@]}"
	((${#__off[@]} == 0)) || shopt -u "${__off[@]}"
}

# __in_batches FILE... runs the array __command on the files. A batch stays
# within the limit on arguments and holds no name twice, which install refuses.
__in_batches() {
	local __file __batch=() __status=0
	local -A __names=()
	for __file; do
		if [[ -n ${__names[/${__file##*/}]-} ]] || ((${#__batch[@]} == 500)); then
			command "${__command[@]}" -- "${__batch[@]}" || __status=1
			__batch=() __names=()
		fi
		__batch+=("${__file}")
		__names[/${__file##*/}]=taken
	done
	((${#__batch[@]} == 0)) || command "${__command[@]}" -- "${__batch[@]}" || __status=1
	return "${__status}"
}

# __make_dirs OPTIONS DIR... makes directories, given by their full paths.
__make_dirs() {
	local __words
	__split_install_options "$1" || return
	command install -d "${__words[@]}" -- "${@:2}"
}

# __copy_files OPTIONS DIR FILE... installs files, following symlinks, into a
# directory of the image. A new* command sets __rename to the name to give.
__copy_files() {
	local __words __dir=${D%/}/${2#/} __command
	__split_install_options "$1" || return
	shift 2
	if (($# == 0)); then
		return 0
	elif [[ -n ${__rename-} ]]; then
		command install -D "${__words[@]}" -T -- "$1" "${__dir}/${__rename}"
	else
		__command=(install -D "${__words[@]}" -t "${__dir}")
		__in_batches "$@"
	fi
}

# __copy_links DIR LINK... installs symlinks as they are, even over directories.
__copy_links() {
	local __dir=${D%/}/${1#/} __link __command=(cp -P --remove-destination)
	shift
	(($#)) || return 0
	[[ -d ${__dir} ]] || __make_dirs '' "${__dir}" || return
	for __link; do
		__link=${__dir}/${__rename:-${__link##*/}}
		[[ -L ${__link} || ! -d ${__link} ]] || command rm -rf -- "${__link}" || return
	done
	if [[ -n ${__rename-} ]]; then
		command "${__command[@]}" -T -- "$1" "${__dir}/${__rename}"
	else
		__command+=(-t "${__dir}")
		__in_batches "$@"
	fi
}

# __stays_a_link PATH tells whether PATH is a symlink to install as one. A link
# that only stands for a source archive would dangle on the user's machine.
__stays_a_link() {
	[[ -L $1 && -z ${__follow-} && ! ${1%/*} -ef ${DISTDIR-} ]] &&
		! [[ -f $1 && $1 -ef ${DISTDIR-}/${1##*/} ]]
}

# __copy_tree OPTIONS DIR_OPTIONS DIR PATH... installs files, symlinks and whole
# directories. Links are followed instead if __follow is set.
__copy_tree() {
	local __options=$1 __dir_options=$2 __dir=$3 __path __files=() __links=() __trees=() __made=() __entries __status=0
	for __path in "${@:4}"; do
		if __stays_a_link "${__path}"; then
			__links+=("${__path}")
		elif [[ -d ${__path} ]]; then
			__path=${__path%"${__path##*[!/]}"}
			__trees+=("${__path}")
			__made+=("${D%/}/${__dir#/}/${__path##*/}")
		else
			__files+=("${__path}")
		fi
	done
	__copy_files "${__options}" "${__dir}" "${__files[@]}" || __status=1
	__copy_links "${__dir}" "${__links[@]}" || __status=1
	((${#__trees[@]} == 0)) || __make_dirs "${__dir_options}" "${__made[@]}" || return
	for __path in "${__trees[@]}"; do
		__list "${__path}"
		__copy_tree "${__options}" "${__dir_options}" "${__dir}/${__path##*/}" "${__entries[@]}" || __status=1
	done
	return "${__status}"
}

# __installing BODY ARGUMENT... runs the body of an install command, which may
# set __reason, and fails in the name of the command that the ebuild called.
__installing() {
	local __reason='' __path
	(($# > 1)) && "$@" && return 0
	(($# > 1)) || __reason='no file was named'
	for __path in "${@:2}"; do
		[[ -e ${__path} || -L ${__path} || ${__path} == -* ]] || : "${__reason:=${__path} does not exist}"
	done
	__fail "${__caller:-${FUNCNAME[1]}} failed${__reason:+: ${__reason}}"
}
