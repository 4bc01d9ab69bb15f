#!/usr/bin/env bash
# Has Portage install test/hello from the binhost at $1. Prints what it installed,
# a form feed, and the index that Portage itself writes for the package's file.
set -euo pipefail

printf '[farm]\nsync-uri = %s\nverify-signature = false\n' "$1" >/etc/portage/binrepos.conf
PORTAGE_TRUST_HELPER=true emerge --getbinpkgonly test/hello >&2

hello
stat -c '%n %a %U:%G %h %Y' /usr/bin/hello /usr/share/hello/n*
cat /postinst-ran
printf '\f'

export PKGDIR=/var/tmp/indexed
install -D "$(find /var/cache -name hello-1-1.gpkg.tar)" ${PKGDIR}/test/hello/hello-1-1.gpkg.tar
emaint binhost --fix >&2
cat ${PKGDIR}/Packages
