# shellcheck shell=bash source-path=SCRIPTDIR
# Usage: bash phases.bash ebuild|environment root|user PHASE...
# Runs as many of the phases as it can, and saves the environment.

__PM_START=$1 __PM_ROLE=$2 __PM_PHASES=("${@:3}") __PM_PHASE=$3
set --
source "${BASH_SOURCE[0]%/*}/load.bash"

# An error in an expansion makes bash drop the command that it is in, and go on
# with the next. Go takes an exit without a last message for a failure.
__run_phases "${__PM_PHASES[@]}"
__save_environment
