export CGO_ENABLED := 0

VERSITYGW := github.com/versity/versitygw/cmd/versitygw@v1.8.0
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
TOOLS := $(CURDIR)/build/tools
SHELL_FILES = $(shell git ls-files '*.bash' && git grep -lE '^\#!/(usr/bin/env |bin/)(ba)?sh' -- ':!*.go' ':!*.md' ':!*.txtar' ':!*.ebuild')

.PHONY: build dist docs demo images up down chaos bench test test-compose test-deps lint lint-chart runtime clean

# The binary names its commit wherever git can tell it, whatever GOFLAGS says.
build:
	go build $(shell git rev-parse HEAD >/dev/null 2>&1 && echo -buildvcs=auto) -o build/rookery ./cmd/rookery

ARCHES ?= amd64 arm64
dist:
	@scripts/make-dist build/dist $(ARCHES)

docs: build
	build/rookery manual reference >docs/reference.md

demo: runtime build build/base
	@scripts/demo

images: build build/tools/nats-server build/tools/versitygw
	@scripts/make-images

up: images build/base
	@scripts/install-packages openssl=openssl
	@scripts/farm up

down:
	@scripts/farm down

test: test-deps
	go test -count=1 -timeout 15m ./...

# It needs Docker and Compose.
test-compose: images build/base
	go test -count=1 -timeout 20m -tags compose -run Compose ./internal/e2e/deploy

# SEEDS is one seed, or a range such as 1-20.
SEEDS ?= 1
chaos: test-deps
	go test -count=1 -timeout 0 -v ./internal/e2e/chaos -args -full -seeds $(SEEDS)

# ROWS is a pattern of benchmarks. docs/performance.md has their names, and the ARGS.
ROWS ?= .
bench: runtime build/base build/tools/versitygw build/tools/nats-server
	go test -C internal/e2e/bench -timeout 0 -run '^$$' -bench '$(ROWS)' -benchtime 1x -args $(ARGS)

test-deps: runtime build/base build/cross-base build/tools/base-bash build/tools/versitygw build/tools/nats-server
	@scripts/install-packages zstd xz-utils bzip2 zip unzip patch binutils gcc libc6-dev squashfs-tools git=git curl=curl openssl=openssl systemd=systemd-analyze chromium=chromium fonts-dejavu-core iproute2=ip bash-completion zsh=zsh fish=fish groff-base=groff

lint: build/tools/golangci-lint lint-chart
	@scripts/install-packages shellcheck
	build/tools/golangci-lint run
	go vet -tags conformance,compose ./...
	shellcheck --external-sources $(sort $(SHELL_FILES))

lint-chart:
	go -C charts/check test -count=1 .

runtime:
	@scripts/install-packages containerd=containerd runc=runc

build/base: scripts/make-base
	@scripts/make-base $@
	@touch $@

build/cross-base: scripts/make-cross-base build/base
	@scripts/make-cross-base build/base $@
	@touch $@

build/tools/base-bash: scripts/base-bash
	install -D $< $@

build/tools/versitygw:
	@echo "Building an S3 server for the tests: $(VERSITYGW)"
	GOBIN=$(TOOLS) go install $(VERSITYGW)

build/tools/nats-server: go.mod
	@echo "Building nats-server for the tests"
	go build -o $@ github.com/nats-io/nats-server/v2

build/tools/golangci-lint:
	@echo "Building the linter: $(GOLANGCI_LINT)"
	GOBIN=$(TOOLS) go install $(GOLANGCI_LINT)

clean:
	rm -rf --one-file-system build
