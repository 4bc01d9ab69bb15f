# A stand-in for the retired eclass of this name, so that the EAPI 5 example builds.

case ${EAPI:-0} in
	[0-6]) ;;
	*) die "${ECLASS}: EAPI ${EAPI} has eapply" ;;
esac

# Applies each patch at the first level that fits.
epatch() {
	local file level
	for file; do
		for level in 0 1 2; do
			patch --dry-run --force --silent -p${level} <"${file}" >/dev/null && break
		done
		patch --force -p${level} <"${file}" || die "${file} does not apply"
	done
}
