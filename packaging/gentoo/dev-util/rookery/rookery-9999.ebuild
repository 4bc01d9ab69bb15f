# Copyright 2026 The rookery authors
# Distributed under the terms of the MIT licence

EAPI=8

inherit git-r3 go-module shell-completion systemd

DESCRIPTION="Build farm for Gentoo binary packages"
HOMEPAGE="https://github.com/rookery-farm/rookery"
EGIT_REPO_URI="https://github.com/rookery-farm/rookery.git"

LICENSE="MIT"
# The modules that are linked in
LICENSE+=" Apache-2.0 BSD BSD-2 ISC MPL-2.0"
SLOT="0"
IUSE="+worker"
# The tests need root, containerd and a base that is made of Debian's packages.
RESTRICT="test"

BDEPEND=">=dev-lang/go-1.26.8"
RDEPEND="
	app-shells/bash
	dev-vcs/git
	worker? (
		>=app-containers/containerd-1.6
		app-containers/runc
	)
"

src_unpack() {
	git-r3_src_unpack
	go-module_live_vendor
}

src_compile() {
	# The binary is the first process of each container, so it must be static, and no PIE is.
	local -x CGO_ENABLED=0
	local flags=( -buildmode=exe -buildvcs=true -trimpath )
	ego build "${flags[@]}" -o build/rookery ./cmd/rookery

	# This one writes the manual and the completions, also in a cross build.
	GOARCH=$(go env GOHOSTARCH) ego build "${flags[@]}" -o build/native ./cmd/rookery
	build/native manual pages build/man || die
	local shell
	for shell in bash fish zsh; do
		build/native completion "${shell}" >"build/rookery.${shell}" || die
	done
}

src_install() {
	dobin build/rookery
	doman build/man/man?/*
	newbashcomp build/rookery.bash rookery
	dofishcomp build/rookery.fish
	newzshcomp build/rookery.zsh _rookery
	systemd_dounit deploy/systemd/*.service
	dodoc -r README.md docs
}
