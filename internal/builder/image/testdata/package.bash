#!/usr/bin/env bash
# Has Portage build the ebuild in $1, with the settings in $2, and prints the GPKG.
set -euo pipefail

repo=/var/db/repos/case
mkdir -p ${repo}/{metadata,profiles,test/case}
echo 'masters = gentoo' >${repo}/metadata/layout.conf
echo case >${repo}/profiles/repo_name
echo test >${repo}/profiles/categories
printf '%s\n' "$1" >${repo}/test/case/case-1.ebuild
printf '%s\n' "$2" >>/etc/portage/make.conf
PKGDIR=/var/tmp/case ebuild ${repo}/test/case/case-1.ebuild manifest package >&2
cat /var/tmp/case/test/case/*.gpkg.tar
