# shellcheck shell=bash
# Defines all that an ebuild may use at global scope. It runs no program and
# depends on no EAPI, so one shell can source it once and serve many ebuilds.
# Our own names start with two underscores, which PMS reserves for us.

__LIB=${BASH_SOURCE[0]%/*}

source "${__LIB}/global/eapi.bash"
source "${__LIB}/global/output.bash"
source "${__LIB}/global/die.bash"
source "${__LIB}/global/words.bash"
source "${__LIB}/global/version.bash"
source "${__LIB}/global/inherit.bash"
source "${__LIB}/global/metadata.bash"
