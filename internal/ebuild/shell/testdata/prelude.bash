# shellcheck shell=bash disable=SC2034
# What every ebuild of the tests starts with.

SLOT=3/4
S=${WORKDIR}

# say prints a line for the test to find.
say() {
	local IFS=' '
	echo "@ $*" >&2
}

# tree says the image's files and links, or what the given tests of find select.
tree() {
	(($#)) || set -- ! -type d
	find "${D}" "$@" \( -type l -printf '@ %P -> %l\n' -o -printf '@ %P %m\n' \) | LC_ALL=C sort >&2
}
