package config_test

import (
	"maps"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// Where the files of a fixture go. The profile top inherits base.
const (
	user    = "etc/portage/"
	tree    = "g/profiles/"
	base    = "g/profiles/base/"
	top     = "g/profiles/top/"
	overlay = "o/profiles/"
)

var skeleton = et.Files{
	tree + "repo_name": "gentoo", tree + "eapi": "9", tree + "categories": "a", tree + "arch.list": "amd64\nx86",
	tree + "license_groups":  "FREE @GPL MIT\nGPL GPL-2 @FREE\nEULA Evil",
	"g/metadata/layout.conf": "profile-formats = portage-2 profile-bashrcs profile-license",
	overlay + "repo_name":    "over", "o/metadata/layout.conf": "masters = gentoo",
	top + "parent": "../base", base + "parent": "../arch",
	tree + "arch/make.defaults": `ARCH=amd64 ACCEPT_KEYWORDS=amd64 CHOST=x86_64-pc-linux-gnu KERNEL=linux IUSE_IMPLICIT=prefix
		USE_EXPAND="CARDS KERNEL" USE_EXPAND_UNPREFIXED=ARCH USE_EXPAND_IMPLICIT="ARCH KERNEL" USE_EXPAND_HIDDEN=KERNEL
		USE_EXPAND_VALUES_ARCH="amd64 x86" USE_EXPAND_VALUES_KERNEL="linux" PROFILE_ONLY_VARIABLES=KERNEL`,
}

type values = map[metadata.Key]string

type fixture struct {
	*config.Config

	t        *testing.T
	dir      string
	warnings et.Warnings
}

func load(t *testing.T, files et.Files) *fixture {
	t.Helper()
	f := &fixture{t: t, dir: et.Write(t, skeleton, files)}
	var err error
	f.Config, err = config.Load(config.Options{Root: f.dir, Repos: []string{f.dir + "/g", f.dir + "/o"}, Profile: "top", Warn: f.warnings.Add})
	et.Check(t, err)
	return f
}

// validate makes a/b-1-r2::over, a stable ebuild of EAPI 8 unless changes say otherwise.
func (f *fixture) validate(changes values) (*config.Ebuild, error) {
	all := values{metadata.EAPI: "8", metadata.Slot: "0", metadata.Keywords: "amd64"}
	maps.Copy(all, changes)
	cpv, err := atom.ParseCPV("a/b-1-r2")
	et.Check(f.t, err)
	return f.Validate(f.Repos()[1], metadata.Ebuild{CPV: cpv, Path: "b.ebuild"}, &metadata.Metadata{Values: all})
}

func (f *fixture) judge(changes values) (*config.Ebuild, config.Verdict) {
	f.t.Helper()
	e, err := f.validate(changes)
	et.Check(f.t, err)
	verdict, err := f.Judge(e)
	et.Check(f.t, err)
	return e, verdict
}

func (f *fixture) relative(paths ...string) string {
	return strings.ReplaceAll(strings.Join(paths, " "), f.dir+"/", "")
}
