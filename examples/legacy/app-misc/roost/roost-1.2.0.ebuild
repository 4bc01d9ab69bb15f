EAPI=5

inherit epatch versionator

DESCRIPTION="An ebuild in an old style, to try rookery migrate on"
HOMEPAGE="https://github.com/rookery-farm/rookery"

LICENSE="MIT"
SLOT="0"
KEYWORDS="amd64"
IUSE="+doc"

S=${WORKDIR}

src_unpack() {
	cp "${FILESDIR}"/roost . || die
}

src_prepare() {
	epatch "${FILESDIR}"/${P}-wake.patch
	sed -i "s/@SERIES@/$(get_version_component_range 1-2)/" roost || die
}

src_install() {
	dobin roost
	if useq doc; then
		dodir /usr/share/roost
		sh roost | tr a-z A-Z >"${ED}"usr/share/roost/sample
		assert "roost does not run"
	fi
}
