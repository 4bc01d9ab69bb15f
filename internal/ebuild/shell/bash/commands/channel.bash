# shellcheck shell=bash
# Messages to the Go side; channel.go describes the protocol.

# __ask VERB ARGUMENT... sends a message and waits until Go has handled it.
__ask() {
	local __request=${__PM_CHANNEL}/${BASHPID} __ring
	printf '%s\0' "$@" >|"${__request}" || exit 1
	printf '%s\n' "${BASHPID}" >|"${__PM_CHANNEL}/requests" || exit 1
	while :; do
		read -r -N 1 __ring <"${__PM_CHANNEL}/bell" || exit 1
		[[ -e ${__request} ]] || return 0
		printf %s "${__ring}" >|"${__PM_CHANNEL}/bell"
	done
}

# __query VERB ARGUMENT... sets __answer, and dies if Go has an error instead.
__query() {
	__ask "$@"
	IFS='' read -r -d '' __answer <"${__PM_CHANNEL}/${BASHPID}.answer" || exit 1
	[[ ${__answer} == +* ]] || die "${__answer#-}"
	__answer=${__answer#+}
}
