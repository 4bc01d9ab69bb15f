# shellcheck shell=bash
# The start of each script for the peer. Standard output is for its answer.
set -euo pipefail
: "${jobs:?}" "${runs:?}"
output=$(mktemp)

# Portage's fastest settings that give the same packages.
export BINPKG_FORMAT=gpkg BINPKG_COMPRESS=zstd
export FEATURES="parallel-install -ebuild-locks -merge-sync -merge-wait -news"
emerge() {
	command emerge --jobs="${jobs}" --quiet --quiet-build --nospinner --oneshot --implicit-system-deps=n "$@"
}

# Python compiles Portage at its first start, which is not to count.
export PYTHONPYCACHEPREFIX=/var/tmp/pycache
emerge --info >/dev/null

# timed COMMAND... prints the time of a command, and keeps its output in ${output}.
timed() {
	local start=${EPOCHREALTIME/./}
	if ! "$@" >"${output}"; then
		cat "${output}" >&2
		exit 1
	fi
	echo "took $((${EPOCHREALTIME/./} - start))us"
}

# planned prints the packages that the last timed emerge --pretend listed.
planned() {
	sed -nE 's/^\[(ebuild|binary)[^]]*\] ([^ :]+).*/\1 \2/p' "${output}"
}

# use_tree DIR makes a generated repository the only one.
use_tree() {
	rm -rf /etc/portage/{repos.conf,make.profile}
	printf '[DEFAULT]\nmain-repo = bench\n[bench]\nlocation = %s\n[gentoo]\nlocation = /var/empty\n' "$1" >/etc/portage/repos.conf
	mkdir -p /var/empty
	ln -s "$1/profiles/default" /etc/portage/make.profile
}
