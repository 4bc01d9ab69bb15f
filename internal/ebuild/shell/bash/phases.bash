# shellcheck shell=bash source-path=SCRIPTDIR
# Usage: bash phases.bash ebuild|environment root|user PHASE...
# Loads the environment that Go wrote, sources the ebuild if it is to start there,
# runs as many of the phases as it can, and saves the environment.

source "${BASH_SOURCE[0]%/*}/commands.bash"
source "${__PM_LIB}/phase/abort.bash"
source "${__PM_LIB}/phase/use.bash"
source "${__PM_LIB}/phase/query.bash"
source "${__PM_LIB}/phase/unpack.bash"
source "${__PM_LIB}/phase/patch.bash"
source "${__PM_LIB}/phase/econf.bash"
source "${__PM_LIB}/phase/destinations.bash"
source "${__PM_LIB}/phase/defaults.bash"
source "${__PM_LIB}/phase/extensions.bash"
source "${__PM_LIB}/phase/state.bash"
source "${__PM_LIB}/phase/run.bash"

# __PM_SHELL is loaded, then sourced if it reads the ebuild, then used, then unfit.
__PM_START=$1 __PM_ROLE=$2 __PM_PHASES=("${@:3}") __PM_PHASE=$3 __PM_SHELL=loaded
set --

__bash_at_least "${__PM_EAPI_BASH}" ||
	die "EAPI ${__PM_EAPI} needs bash ${__PM_EAPI_BASH} or later, and this is bash ${BASH_VERSION}"
__adopt_phase_eapi
__set_variables
__reset_options
__remember_shell
# shellcheck source=/dev/null
source "${__PM_ENVIRONMENT}" || die "the saved environment cannot be read"
__mend_locale

if [[ ${__PM_START} == ebuild ]]; then
	__enter_phase "${__PM_PHASE/pkg_pretend/pkg_setup}"
	__source_bashrcs
	__begin_ebuild
	# shellcheck source=/dev/null
	source "${EBUILD}" || die "sourcing the ebuild failed"
	__end_ebuild
	__settle_ebuild
	__PM_SHELL=sourced
fi

# An error in an expansion makes bash drop the command that it is in, and go on
# with the next. Go takes an exit without a last message for a failure.
__run_phases "${__PM_PHASES[@]}"
__save_environment
