# shellcheck shell=bash disable=SC2154
# Usage: OUT. Makes the md5-cache of a copy of ::gentoo, and leaves it as OUT.
copy=/var/tmp/gentoo
cp -a "$(portageq get_repo_path / gentoo)" "${copy}"
rm -rf "${copy}/metadata/md5-cache" /var/cache/edb/dep
timed egencache --update --repo=gentoo --jobs="${jobs}" \
	--repositories-configuration="$(printf '[DEFAULT]\nmain-repo = gentoo\n[gentoo]\nlocation = %s\n' "${copy}")"
cp -a "${copy}/metadata/md5-cache" "$1"
