IUSE="own"
inherit outer
echo "not a key"
DESCRIPTION="  ${CATEGORY} ${PN} ${PV} ${PR}
	* $(ver_cut 1-2)"
DEPEND="a/own"
RESTRICT="mirror"
pkg_setup() { :; }
