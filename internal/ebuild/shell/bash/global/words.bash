# shellcheck shell=bash
# Lists of words (PMS 12.3.13), and get_libdir.

has() {
	local __word
	for __word in "${@:2}"; do
		[[ ${__word} == "$1" ]] && return 0
	done
	return 1
}

hasv() {
	__require hasv 'has && echo'
	has "$@" && printf '%s\n' "$1"
}

hasq() {
	__require hasq has
	has "$@"
}

# __split TEXT sets the array __words to the words of TEXT, without globbing.
__split() {
	local - IFS=$' \t\n'
	set -f
	# shellcheck disable=SC2206 # splitting is the purpose
	__words=($1)
}

# __among WORD TEXT tells whether WORD is one of the words of TEXT.
__among() {
	[[ -n $1 && " $2 " == *[[:space:]]"$1"[[:space:]]* ]]
}

# __abi_libdir DEFAULT sets __libdir to the library directory of the current ABI.
__abi_libdir() {
	local __variable=LIBDIR_${ABI-}
	__libdir=$1
	if [[ -n ${ABI-} && -n ${!__variable-} ]]; then
		__libdir=${!__variable}
	fi
}

get_libdir() {
	local __libdir
	__abi_libdir lib
	printf '%s\n' "${__libdir}"
}
