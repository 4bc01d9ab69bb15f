EAPI=8

inherit plain-make

DESCRIPTION="Prints the calls that cawgen wrote when it was built"
HOMEPAGE="https://github.com/rookery-farm/rookery"
SRC_URI="https://example.org/rookery/${P}.tar.gz"

LICENSE="MIT"
SLOT="0"
KEYWORDS="amd64 arm arm64"

# It runs during the build, so a cross build takes the build root's.
BDEPEND="dev-util/cawgen"

src_test() {
	plain-make check
}
