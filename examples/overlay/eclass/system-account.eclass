# Creates the user or the group that the package is named after, in acct-user/ or
# acct-group/. Set ACCOUNT_ID to its number. A user joins the group of its name.

case ${EAPI} in
	8) ;;
	*) die "${ECLASS}: EAPI ${EAPI:-0} is not supported" ;;
esac

SLOT="0"
S=${WORKDIR}
[[ ${CATEGORY} == acct-user ]] && RDEPEND="acct-group/${PN}"

system-account_pkg_preinst() {
	local where=()
	[[ -n ${ROOT} ]] && where=( --prefix "${ROOT}" )

	if [[ ${CATEGORY} == acct-group ]]; then
		grep -qs "^${PN}:" "${EROOT}/etc/group" && return
		groupadd "${where[@]}" --system --gid "${ACCOUNT_ID}" "${PN}" || die "groupadd failed"
	else
		grep -qs "^${PN}:" "${EROOT}/etc/passwd" && return
		useradd "${where[@]}" --system --uid "${ACCOUNT_ID}" --gid "${ACCOUNT_ID}" --no-create-home \
			--home-dir /dev/null --shell /sbin/nologin "${PN}" || die "useradd failed"
	fi
}

EXPORT_FUNCTIONS pkg_preinst
