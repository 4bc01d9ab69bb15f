package config_test

import (
	"maps"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

func TestUse(t *testing.T) {
	const conf, puse, defaults = user + "make.conf", user + "package.use", "make.defaults"
	unstable := values{metadata.Keywords: "~amd64"}
	stableFiles := et.Files{top + "use.stable": "x", top + "package.use.stable.force": "a/b y", top + "use.stable.mask": "on"}
	for name, c := range map[string]struct {
		files  et.Files
		ebuild values
		want   string
	}{
		"IUSE's default":                     {want: "on"},
		"a profile beats IUSE":               {files: et.Files{base + defaults: `USE="-on x unknown"`}, want: "x"},
		"IUSE beats the repository":          {files: et.Files{tree + defaults: `USE="-on x"`, overlay + "package.use": "a/b y"}, want: "on x y"},
		"a child beats a parent's line":      {files: et.Files{base + "package.use": "a/b x y", top + defaults: "USE=-x"}, want: "on y"},
		"${USE} is not inherited":            {files: et.Files{base + defaults: "USE=x", base + "package.use": "a/b -x", top + defaults: `USE="${USE} y"`}, want: "on y"},
		"make.conf beats the profile":        {files: et.Files{top + "package.use": "a/b x", conf: `USE="-* y"`}, want: "y"},
		"package.use beats make.conf":        {files: et.Files{conf: "USE=x", puse + "/f": "a/* -x y"}, want: "on y"},
		"package.use beats package.env":      {files: et.Files{user + "package.env": "a/b e", user + "env/e": `USE="x y"`, puse: "a/b -x"}, want: "on y"},
		"USE_ORDER":                          {files: et.Files{conf: "USE_ORDER=conf:pkg USE=x", puse: "a/b -x"}, want: "x"},
		"groups add up in profiles":          {files: et.Files{base + defaults: "CARDS=p", top + defaults: "CARDS=q"}, want: "cards_p cards_q on"},
		"a profile clears a group":           {files: et.Files{base + defaults: "CARDS=p", top + defaults: `CARDS="-* q"`}, want: "cards_q on"},
		"make.conf replaces a group":         {files: et.Files{base + defaults: "CARDS=p", conf: "CARDS=q"}, want: "cards_q on"},
		"a group ends with its line":         {files: et.Files{conf: "CARDS=p", puse: "a/b CARDS: -* q\na/b x"}, want: "cards_q on x"},
		"a wildcard in package.use":          {files: et.Files{puse: "a/b CARDS: * -p"}, want: "cards_q on"},
		"a wildcard in a variable is last":   {files: et.Files{conf: "CARDS=*", puse: "a/b -cards_p", top + "use.mask": "cards_q"}, want: "cards_p on"},
		"*/* yields to make.conf's group":    {files: et.Files{conf: "CARDS=p", puse: "*/* x CARDS: q"}, want: "cards_p on x"},
		"mask beats force beats the user":    {files: et.Files{base + "use.force": "x\ny", base + "use.mask": "y", conf: "USE=-x"}, want: "on x"},
		"a child lifts a package's mask":     {files: et.Files{base + "package.use.mask": "a/b on", top + "use.mask": "-on"}, want: "on"},
		"the user's profile takes wildcards": {files: et.Files{user + "profile/package.use.force": "a/* CARDS: p"}, want: "cards_p on"},
		"stable files, stable ebuild":        {files: stableFiles, want: "x y"},
		"stable files, testing ebuild":       {files: stableFiles, ebuild: unstable, want: "on"},
		"stable files, testing accepted":     {files: et.Files{top + "use.stable.mask": "on", user + "package.accept_keywords": "a/b"}, want: "on"},
		"FEATURES=test":                      {files: et.Files{conf: "FEATURES=test"}, ebuild: values{metadata.Restrict: "!test? ( test )"}, want: "on test"},
		"FEATURES=test and RESTRICT=test":    {files: et.Files{conf: "FEATURES=test"}, ebuild: values{metadata.Restrict: "test"}, want: "on"},
		"FEATURES=-test in package.env":      {files: et.Files{conf: "FEATURES=test", user + "package.env": "a/b e", user + "env/e": "FEATURES=-test"}, want: "on"},
		"ALLOW_TEST": {
			files:  et.Files{conf: "FEATURES=test ALLOW_TEST=network"},
			ebuild: values{metadata.Restrict: "test", metadata.Properties: "test_network"}, want: "on test",
		},
	} {
		t.Run(name, func(t *testing.T) {
			ebuild := values{metadata.IUSE: "+on x y cards_p cards_q test"}
			maps.Copy(ebuild, c.ebuild)
			f := load(t, c.files)
			e, verdict := f.judge(ebuild)
			maps.DeleteFunc(verdict.Use, func(flag atom.Flag, _ bool) bool { return f.Implicit(e.EAPI)(flag) })
			et.Same(t, "USE", verdict.Use.String(), c.want)
			f.warnings.Expect(t)
		})
	}
}

func TestImplicitAndPinnedFlags(t *testing.T) {
	f := load(t, et.Files{top + "use.force": "forced\nx", top + "package.use.mask": "a/b y", user + "make.conf": `USE="prefix build other"`})
	for eapi, want := range map[string][2]string{
		"5": {"amd64 kernel_linux prefix x", "amd64 kernel_linux prefix x86"},
		"4": {"amd64 build forced kernel_linux x", "amd64 bootstrap build forced x x86"},
	} {
		e, verdict := f.judge(values{metadata.EAPI: eapi, metadata.IUSE: "x y z"})
		et.Same(t, "USE in EAPI "+eapi, verdict.Use.String(), want[0])
		et.Same(t, "implicit flags in EAPI "+eapi, f.ImplicitFlags(e.EAPI).String(), want[1])
		et.Same(t, "pinned flags", verdict.Pinned.String(), "x y")
	}
}
