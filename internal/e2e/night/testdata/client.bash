# shellcheck shell=bash
# A Portage client of the test's server: URL SCENE
set -euo pipefail
url=$1
export PORTAGE_TRUST_HELPER=true # getuto would ask Gentoo's key servers

subscribe() {
	printf '[farm]\nsync-uri = %s/binhost\nverify-signature = true\n' "$url" >/etc/portage/binrepos.conf
	local gpg=(gpg --quiet --homedir /etc/portage/gnupg)
	mkdir -p /etc/portage/gnupg
	wget -qO- "$url/binhost/signing-key.asc" | "${gpg[@]}" --import
	"${gpg[@]}" --list-keys --with-colons | awk -F: '$1 == "fpr" { print $10 ":6:"; exit }' | "${gpg[@]}" --import-ownertrust
	"${gpg[@]}" --check-trustdb
	chmod a+r /etc/portage/gnupg/{pubring.kbx,trustdb.gpg}
}

examples() {
	subscribe
	emerge --quiet --getbinpkgonly app-misc/caw >&2
	caw
	cat /var/lib/caw/installed
	stat -c %U:%G /var/lib/caw
	emerge --quiet --unmerge app-misc/caw >&2
}

# Each request for the tree waits for a night; the last is answered with an error.
nights() {
	printf '[test]\nlocation = /srv/repo\nmasters = gentoo\n' >>/etc/portage/repos.conf
	mkdir -p /var/lib/portage
	while wget -qO /tmp/tree.tar "$url/tree"; do
		rm -rf /srv/repo
		tar -xf /tmp/tree.tar -C /srv
		[[ ! -e /srv/config/etc/portage/package.use ]] || cp /srv/config/etc/portage/package.use /etc/portage/
		cp /srv/config/var/lib/portage/world /var/lib/portage/
		[[ -d /etc/portage/gnupg ]] || subscribe
		# The machine's own @system is not what is being tested.
		mkdir -p /etc/portage/profile
		echo '-*' >/etc/portage/profile/packages
		emerge --quiet --package-moves=y -uDN --getbinpkgonly @world >&2
		(cd /var/db/pkg && echo test/* "$(cat /usr/bin/app /usr/bin/tool /usr/share/notes/doc | paste -sd' ')")
	done
}

"$2"
