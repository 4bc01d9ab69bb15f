# shellcheck shell=bash source-path=SCRIPTDIR
# Defines what a phase may use, for the shell that runs phases and for external
# commands alike. __PM_SETTINGS names the file in which Go describes the build.
#
# The commands that PMS calls external are functions too, which saves starting a
# shell for each and lets a failure name its line. So they run programs through
# `command`, and depend on none of the ebuild's shell options.

source "${BASH_SOURCE[0]%/*}/global.bash"
# shellcheck source=/dev/null
source "${__PM_SETTINGS:?this command only works in an ebuild phase}"

source "${__PM_LIB}/commands/channel.bash"
source "${__PM_LIB}/commands/owners.bash"
source "${__PM_LIB}/commands/files.bash"
source "${__PM_LIB}/commands/install.bash"
source "${__PM_LIB}/commands/rename.bash"
source "${__PM_LIB}/commands/docs.bash"
source "${__PM_LIB}/commands/image.bash"
source "${__PM_LIB}/commands/make.bash"
