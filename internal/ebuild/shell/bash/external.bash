#!/bin/bash
# Runs the command that this file is linked as, for xargs, find -exec and env.
# shellcheck source-path=SCRIPTDIR

# shellcheck source=commands.bash
source "${0%/*}/../commands.bash"

# __abort MESSAGE tells Go, which has the phase's shell say where it stands.
__abort() {
	printf %s "$1" >|"${__PM_CHANNEL}/cause"
	__ask doomed "$1"
	exit 1
}

# Some EAPIs export none of the variables that the commands read.
for __assignment in "${__PM_UNEXPORTED[@]}"; do
	case ${__assignment%%=*} in
	CATEGORY | PN | PF | D | DISTDIR | ROOT) declare -- "${__assignment}" ;;
	esac
done

"${0##*/}" "$@"
