# shellcheck shell=bash source-path=SCRIPTDIR
# Defines all that an ebuild may use at global scope. It runs no program and
# depends on no EAPI, so one shell can source it once and serve many ebuilds.
#
# Our own names start with two underscores, which PMS reserves for us. Globals
# named __PM_* belong to one process; those named __KEPT_* pass to later phases.

__PM_LIB=${BASH_SOURCE[0]%/*}

source "${__PM_LIB}/global/eapi.bash"
source "${__PM_LIB}/global/output.bash"
source "${__PM_LIB}/global/die.bash"
source "${__PM_LIB}/global/words.bash"
source "${__PM_LIB}/global/version.bash"
source "${__PM_LIB}/global/inherit.bash"
source "${__PM_LIB}/global/metadata.bash"
