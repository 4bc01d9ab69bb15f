# shellcheck shell=bash disable=SC2154
# Usage: TREE BINHOST. Lists what installing all of a generated tree would take.
use_tree "$1"
export PKGDIR=/var/tmp/binhost FEATURES="${FEATURES} pkgdir-index-trusted"
cp -a "$2" "${PKGDIR}"
emerge --pretend --usepkg bench/all >/dev/null
for ((run = 0; run < runs; run++)); do
	timed emerge --pretend --usepkg bench/all
done
planned
