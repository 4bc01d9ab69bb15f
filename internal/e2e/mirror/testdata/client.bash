# shellcheck shell=bash
# A Portage client of a binhost: URL FINGERPRINT CONTROL-URL SCENE [ARGUMENT...]
set -euo pipefail
url=$1 fingerprint=$2 control=$3
shift 3
export PORTAGE_TRUST_HELPER=true # getuto would ask Gentoo's key servers

next() { wget -qO- "$control"; }

subscribe() {
	printf '[farm]\nsync-uri = %s\nverify-signature = %s\n' "$url" "$1" >/etc/portage/binrepos.conf
}

# These are the commands of docs/mirror.md.
trust() {
	mkdir -p /etc/portage/gnupg
	wget -qO- "$url/signing-key.asc" | gpg --homedir /etc/portage/gnupg --import
	echo "$fingerprint:6:" | gpg --homedir /etc/portage/gnupg --import-ownertrust
	gpg --homedir /etc/portage/gnupg --check-trustdb
	chmod a+r /etc/portage/gnupg/{pubring.kbx,trustdb.gpg}
}

install() { emerge --quiet --getbinpkgonly "$@" >&2; }

# expect_refusal TEXT ATOM
expect_refusal() {
	local said
	if said=$(emerge --getbinpkgonly "$2" 2>&1) || [[ $said != *"$1"* ]] || compgen -G "/var/db/pkg/$2-[0-9]*"; then
		printf 'no refusal with "%s":\n%s\n' "$1" "$said" >&2
		return 1
	fi
	echo "refused: $1"
	rm -rf /var/cache/binhost /var/cache/edb/binhost
}

install_all() {
	subscribe true
	trust
	install "$@"
	for name; do
		compgen -G "/var/db/pkg/$name-[0-9]*"
	done
	gperf --version
}

refuse() {
	subscribe true
	expect_refusal 'verification failed' dev-libs/lzo
	trust
	next
	expect_refusal 'Digest verification failed' dev-libs/lzo
	next
	expect_refusal 'BADSIG' dev-libs/lzo
}

follow() {
	subscribe true
	trust
	install dev-util/gperf
	next
	install -uDN dev-util/gperf
	grep 'the bad build' /var/db/pkg/dev-util/gperf-*/DESCRIPTION
	next
	install -uDN dev-util/gperf
	grep -v 'the bad build' /var/db/pkg/dev-util/gperf-*/DESCRIPTION
	next
	emerge --quiet --unmerge dev-util/gperf dev-libs/lzo >&2
	install dev-util/gperf
	ls -d /var/db/pkg/dev-util/liblzo-*
	gperf --version
}

install_xpak() {
	subscribe false
	install dev-util/gperf
	ls /var/cache/binhost/farm/dev-util/gperf/*.xpak
	gperf --version
}

"$@"
