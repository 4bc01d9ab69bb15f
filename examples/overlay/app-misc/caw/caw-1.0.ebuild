EAPI=8

inherit plain-make

DESCRIPTION="Prints what a rook says"
HOMEPAGE="https://github.com/rookery-farm/rookery"
SRC_URI="https://example.org/rookery/${P}.tar.gz"

LICENSE="MIT"
SLOT="0"
KEYWORDS="amd64 arm arm64"

DEPEND="
	acct-user/caw
	dev-libs/libcaw:=
"
RDEPEND="${DEPEND}"

PATCHES=( "${FILESDIR}/${P}-name-the-speaker.patch" )

src_test() {
	plain-make check
}

src_install() {
	plain-make_src_install
	doman caw.1
	keepdir /var/lib/caw
	fowners caw:caw /var/lib/caw
	fperms 0750 /var/lib/caw
}

pkg_postinst() {
	echo "${PF}" >"${EROOT}/var/lib/caw/installed" || die
	elog "Run caw to hear a rook."
}
