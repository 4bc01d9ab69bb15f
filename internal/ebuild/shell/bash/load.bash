# shellcheck shell=bash source-path=SCRIPTDIR
# Readies a shell for __PM_PHASE: loads the environment that Go wrote, and sources
# the ebuild if __PM_START says that it is to start there.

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
__PM_SHELL=loaded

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
