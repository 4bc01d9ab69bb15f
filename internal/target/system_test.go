package target_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

const plain = "EAPI=8\nSLOT=0\nKEYWORDS=arm64\n"

var machine = et.Files{
	"etc/portage/repos.conf":   "[gentoo]\nlocation = /g\n[over]\nlocation = /o\n",
	"etc/portage/make.profile": "-> /var/db/repos/gentoo/profiles/p",
	"etc/portage/make.conf":    `GENTOO_MIRRORS="https://a https://me:secret@b" PATH="/opt/bin:$PATH"`,
	"etc/portage/sets/mine":    "app/tool\nlib/z",

	"g/profiles/repo_name": "gentoo", "g/profiles/categories": "app\nlib\ndev\nvirtual",
	"g/profiles/p/make.defaults": `ARCH=arm64 ACCEPT_KEYWORDS=arm64 CHOST=aarch64-linux USE=x IUSE_IMPLICIT=prefix
		USE_EXPAND_UNPREFIXED=ARCH USE_EXPAND_IMPLICIT=ARCH USE_EXPAND_VALUES_ARCH="arm64 x86"`,
	"g/eclass/e.eclass": "IUSE=x\n", "o/profiles/repo_name": "over", "o/metadata/layout.conf": "masters = gentoo",

	"g/app/tool/tool-1.ebuild": plain, "g/app/tool/tool-2.ebuild": plain, "g/virtual/tool/tool-0.ebuild": plain,
	"g/app/tool/tool-3.ebuild": "EAPI=77\n", "g/app/tool/tool-4.ebuild": plain + "DEPEND=nonsense\n", "g/app/tool/tool-5.ebuild": plain + "inherit gone\n",
	"o/app/tool/tool-1.ebuild": plain + "inherit e\nIUSE=test\nSRC_URI='https://a/t.tar x? ( https://a/x.tar )'\n",
	"o/app/tool/Manifest":      "DIST t.tar 1 SHA512 00\n",
	"g/app/twin/twin-1.ebuild": plain, "g/dev/twin/twin-1.ebuild": plain, "g/lib/z/z-1.ebuild": plain, "g/dev/z/z-1.ebuild": plain,

	"base/etc/profile.env":                      "export PATH='/base/bin'\n",
	"base/etc/portage/profile/package.provided": "dev/given-2\n",
	"base/var/db/pkg/lib/z-1/SLOT":              "0/1\n", "base/var/db/pkg/lib/z-1/EAPI": "8\n", "base/var/db/pkg/lib/z-1/IUSE": "+x y\n",
	"base/var/db/pkg/lib/z-1/USE": "x arm64\n", "base/var/db/pkg/lib/z-1/RDEPEND": "lib/c\n",
	"base/usr/aarch64-linux/var/db/pkg/lib/c-3/SLOT": "0\n",
}

var tool = atom.Name{Category: "app", Package: "tool"}

func load(ctx context.Context, t *testing.T, o target.Options) (s *target.System, dir string) {
	t.Helper()
	dir = et.Write(t, machine)
	o.ConfigRoot, o.BaseDir, o.Metadata = dir, dir+"/base", metadata.NewLoader(metadata.Options{})
	t.Cleanup(func() { et.Check(t, o.Metadata.Close()) })
	s, err := target.Load(ctx, o)
	et.Check(t, err)
	return s, dir
}

func ebuildsOfTool(t *testing.T, s *target.System) []*resolver.Package {
	t.Helper()
	packages, err := s.Ebuilds(tool)
	et.Check(t, err)
	return packages
}

func TestABadEbuildMasksOnlyItself(t *testing.T) {
	s, _ := load(t.Context(), t, target.Options{})
	s.Prefetch([]atom.Name{tool, tool, tool})
	packages := ebuildsOfTool(t, s)
	want := []string{"5::gentoo [{broken ebuild:", "4::gentoo [{invalid metadata: DEPEND", `3::gentoo [{EAPI "77" is not supported`, "2::gentoo []", "1::over []", "1::gentoo []"}
	if len(packages) != len(want) {
		t.Fatalf("got %d ebuilds", len(packages))
	}
	for i, p := range packages {
		if got := fmt.Sprintf("%s::%s %v", p.CPV.Version, p.Repo, p.Masks); !strings.HasPrefix(got, want[i]) {
			t.Errorf("got %s, want %s", got, want[i])
		}
		et.Same(t, "the package, asked for again", ebuildsOfTool(t, s)[i], p)
	}
}

func TestCancellationIsNoMask(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s, _ := load(ctx, t, target.Options{})
	cancel()
	if _, err := s.Ebuilds(tool); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSettings(t *testing.T) {
	s, dir := load(t.Context(), t, target.Options{Test: true})
	p := ebuildsOfTool(t, s)[4]
	et.Same(t, "flags", p.Use.String(), "arm64 test x")
	got, err := s.Settings(p, atom.FlagsOf("arm64"))
	et.Check(t, err)
	et.Same(t, "USE", got.Env["USE"], "arm64")
	et.Same(t, "PATH", got.Env["PATH"], "/opt/bin:/base/bin")
	et.Same(t, "IUSE_EFFECTIVE", got.IUSEEffective.String(), "arm64 prefix test x x86")
	et.Same(t, "eclass", got.Eclasses["e"], dir+"/g/eclass/e.eclass")
	et.Same(t, "FILESDIR", got.FilesDir, dir+"/o/app/tool/files")
	et.Same(t, "distfiles", fmt.Sprint(got.Distfiles), "map[t.tar:{1 map[SHA512:00]}]")
	_, err = s.Settings(p, p.Use)
	et.Fails(t, err, dir, "o/app/tool/Manifest: no DIST line for x.tar")
}

func TestBase(t *testing.T) {
	s, _ := load(t.Context(), t, target.Options{})
	p := s.Installed()[0]
	et.Same(t, "installed", fmt.Sprintf("%s:%s [%s] [%s] %s", p.CPV, p.Slot, p.IUSE, p.Use, p.Metadata.Values[metadata.Rdepend]), "lib/z-1:0/1 [x y] [arm64 x] lib/c")
	et.Same(t, "implicit flags", fmt.Sprint(p.Implicit("prefix"), p.Implicit("other")), "true false")
	et.Same(t, "provided", fmt.Sprint(s.Provided()), "[dev/given-2]")
	s, _ = load(t.Context(), t, target.Options{Sysroot: true})
	et.Same(t, "the sysroot", fmt.Sprint(len(s.Installed()), s.Installed()[0].CPV, s.Provided()), "1 lib/c-3 []")
}

func TestIndexHeader(t *testing.T) {
	s, _ := load(t.Context(), t, target.Options{})
	for key, want := range map[string]string{
		"ARCH": "arm64", "CHOST": "aarch64-linux", "PROFILE": "p", "USE": "arm64 x", "IUSE_IMPLICIT": "prefix",
		"USE_EXPAND_VALUES_ARCH": "arm64 x86", "GENTOO_MIRRORS": "https://a",
	} {
		et.Same(t, key, s.IndexHeader()[key], want)
	}
}

func TestNames(t *testing.T) {
	s, dir := load(t.Context(), t, target.Options{})
	names, err := s.Names("over")
	et.Check(t, err)
	et.Same(t, "names", fmt.Sprint(names), "[app/tool]")
	_, err = s.Names("gone")
	et.Fails(t, err, dir, `no repository is called "gone"`)
}

func TestExpand(t *testing.T) {
	s, dir := load(t.Context(), t, target.Options{})
	for args, want := range map[string]string{
		"tool @mine":           "[app/tool lib/z]",
		">=tool-2:0/0::gentoo": "[>=app/tool-2:0/0::gentoo]",
		"z virtual/tool":       "[lib/z virtual/tool]",
		"given":                "[dev/given]",
	} {
		atoms, err := s.Expand(strings.Fields(args))
		et.Check(t, err)
		et.Same(t, args, fmt.Sprint(atoms), want)
	}
	for arg, want := range map[string]string{
		"twin":       "twin is ambiguous: write app/twin or dev/twin",
		"dev/twim":   "there is no package dev/twim; did you mean dev/twin or app/twin?",
		"Tool":       "did you mean app/tool or virtual/tool?",
		"unheard-of": "there is no package unheard-of",
		"tool-2":     `"tool-2" ends in a version, which needs an operator`,
		"tool::gone": `no repository is called "gone"`,
		"!app/tool":  "is a blocker",
		"@min":       "@mine",
	} {
		_, err := s.Expand([]string{arg})
		et.Fails(t, err, dir, want)
	}
}
