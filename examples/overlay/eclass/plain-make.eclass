# Builds a package whose Makefile takes CC, PREFIX, LIBDIR and DESTDIR.
# Set PLAIN_MAKE_ARGS, an array, to pass more.

case ${EAPI} in
	8) ;;
	*) die "${ECLASS}: EAPI ${EAPI:-0} is not supported" ;;
esac

# Prints the C compiler for CHOST.
plain-make_cc() {
	if [[ -n ${CC} ]]; then
		echo "${CC}"
	elif [[ ${CBUILD:-${CHOST}} != "${CHOST}" ]] || type -P "${CHOST}-gcc" >/dev/null; then
		echo "${CHOST}-gcc"
	else
		echo gcc
	fi
}

# Runs make with the package's settings and the given targets.
plain-make() {
	emake CC="$(plain-make_cc)" PREFIX="${EPREFIX}/usr" LIBDIR="${EPREFIX}/usr/$(get_libdir)" \
		"${PLAIN_MAKE_ARGS[@]}" "$@"
}

plain-make_src_compile() {
	plain-make
}

plain-make_src_install() {
	plain-make DESTDIR="${D}" install
	einstalldocs
}

EXPORT_FUNCTIONS src_compile src_install
