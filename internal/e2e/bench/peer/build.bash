# shellcheck shell=bash
# Usage: TREE ATOM... Builds packages, and lists the files of each. TREE is a
# generated repository, or empty.
[[ -z $1 ]] || use_tree "$1"
export PKGDIR=/var/tmp/binhost
timed emerge --buildpkg "${@:2}"
while read -r cpv; do
	echo "${cpv}"
	sed -nE "s|^obj (.*) [^ ]+ [^ ]+$|${cpv} \1|p; s|^sym (.*) -> .*|${cpv} \1|p" "/var/db/pkg/${cpv}/CONTENTS"
done < <(sed -n 's/^CPV: //p' "${PKGDIR}/Packages")
