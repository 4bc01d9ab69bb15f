RESTRICT="${RESTRICTED}"
QA_PRESTRIPPED=("a b" c)
declare -A TABLE=([key]="two
lines")
readonly FIXED=fixed

who() { say "${EBUILD_PHASE} $(id -u)"; }

pkg_pretend() { who; }
pkg_setup() {
	[[ ${MERGE_TYPE} != binary ]] || FROM_SETUP=setup
	mkdir -p "${T}/made"
	who
}
src_unpack() {
	touch "${T}/made/file" "${HOME}/file" file || die
	echo "to the log" >/dev/stderr || die
	who
}
src_compile() {
	has_version a/b && die
	export CFLAGS="-O1"
	BUILT=built
	who
}
src_install() {
	dobin file
	docompress usr//extra/ /usr/share/man
	docompress -x /usr/share/doc
	dostrip -x /usr/bin/file
	who
}
pkg_preinst() {
	FROM_PREINST=preinst
	say "${D} ${ROOT} ${MERGE_TYPE} ${REPLACING_VERSIONS}"
	ver_test "${REPLACING_VERSIONS##* }" -lt "${PVR}" || die "cannot go back"
}
pkg_postinst() {
	say "${BUILT} ${FIXED} ${TABLE[key]/$'\n'/ } ${FROM_SETUP} ${FROM_PREINST} $(usex on) $(usex unknown)"
}
