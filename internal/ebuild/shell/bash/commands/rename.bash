# shellcheck shell=bash
# The new* commands: each is its do* command with another name for the file.

newbin() { __renaming "$@"; }
newconfd() { __renaming "$@"; }
newdoc() { __renaming "$@"; }
newenvd() { __renaming "$@"; }
newexe() { __renaming "$@"; }
newheader() { __renaming "$@"; }
newinitd() { __renaming "$@"; }
newins() { __renaming "$@"; }
newlib.a() { __renaming "$@"; }
newlib.so() { __renaming "$@"; }
newman() { __renaming "$@"; }
newsbin() { __renaming "$@"; }

# __renaming FILE NAME. Only newins keeps a symlink as one.
__renaming() {
	local __caller=${FUNCNAME[1]} __file=${1-} __rename=${2-} __follow=yes
	[[ ${__caller} != newins ]] || __follow=''
	if [[ -z ${__rename} ]]; then
		__fail "${__caller} failed: a file and its new name are needed"
		return
	fi
	if [[ ${__file} == - ]] && __eapi new_from_stdin; then
		__file=${__PM_CHANNEL}/${BASHPID}.input
		if [[ -t 0 ]] || ! __copy_input >|"${__file}"; then
			__fail "${__caller} failed: standard input is a terminal or cannot be read"
			return
		fi
	fi
	if [[ -d ${__file} ]] && ! __stays_a_link "${__file}"; then
		__fail "${__caller} failed: ${__file} is a directory"
		return
	fi
	[[ ${__file} != -* ]] || __file=./${__file}
	"do${__caller#new}" "${__file}"
}

# __copy_input is cat, without a process for the short texts that are usual.
__copy_input() {
	local LC_ALL=C __text='' __limit=512
	if IFS='' read -r -d '' -n "${__limit}" __text; then
		printf %s "${__text}" || return
		((${#__text} == __limit)) || printf '\0'
		command cat
	else
		printf %s "${__text}"
	fi
}
