# A stand-in for the retired eclass of this name, so that the EAPI 5 example builds.

case ${EAPI:-0} in
	[0-6]) ;;
	*) die "${ECLASS}: EAPI ${EAPI} has ver_cut" ;;
esac

# Prints a range, such as 1-2, of the dotted parts of a version.
get_version_component_range() {
	cut -d. -f"$1" <<<"${2:-${PV}}"
}
