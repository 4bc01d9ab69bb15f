EAPI=8

inherit plain-make

DESCRIPTION="A library that knows what a rook says"
HOMEPAGE="https://github.com/rookery-farm/rookery"
SRC_URI="https://example.org/rookery/${P}.tar.gz"

LICENSE="MIT"
SLOT="0/1"
KEYWORDS="amd64 arm arm64"
IUSE="loud"

src_configure() {
	PLAIN_MAKE_ARGS=( LOUD="$(usex loud 1 0)" )
}
