package config_test

import (
	"maps"
	"strings"
	"testing"

	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

func TestVisibility(t *testing.T) {
	const conf, accept, mask = user + "make.conf", user + "package.accept_keywords", "package.mask"
	keywords := func(s string) values { return values{metadata.Keywords: s} }
	license := func(s string) values { return values{metadata.License: s, metadata.IUSE: "x"} }
	for name, c := range map[string]struct {
		files  et.Files
		ebuild values
		want   string
	}{
		"stable":                         {},
		"testing":                        {nil, keywords("~amd64 x86"), "~amd64 keyword"},
		"known to fail":                  {nil, keywords("-amd64 x86"), "-amd64 keyword"},
		"no keywords":                    {et.Files{conf: `ACCEPT_KEYWORDS="* ~*"`}, keywords(""), "missing keyword"},
		"a bare atom accepts testing":    {et.Files{user + "package.keywords": "a/b"}, keywords("~amd64"), ""},
		"testing taken back":             {et.Files{conf: "ACCEPT_KEYWORDS=~amd64", accept + "/f": "a/* -~amd64"}, keywords("~amd64"), "~amd64 keyword"},
		"any stable keyword":             {et.Files{accept: "a/b *"}, keywords("x86"), ""},
		"an ebuild for every arch":       {nil, keywords("*"), ""},
		"a profile adds a keyword":       {et.Files{top + "package.keywords": "a/b amd64"}, keywords("x86"), ""},
		"a master's mask":                {et.Files{tree + mask: "a/b"}, nil, mask},
		"an overlay takes it back":       {et.Files{tree + mask: "a/b", overlay + mask: "-a/b"}, nil, ""},
		"a profile cannot":               {et.Files{tree + mask: "a/b", top + mask: "-a/b"}, nil, mask},
		"the user can":                   {et.Files{tree + mask: "a/b", user + mask: "-a/b"}, nil, ""},
		"a child takes back a parent's":  {et.Files{base + mask: "a/b", top + mask: "-a/b"}, nil, ""},
		"only the very same atom":        {et.Files{base + mask: ">=a/b-1", top + mask: "-a/b"}, nil, mask},
		"a whole repository":             {et.Files{user + mask + "/f": "*/*::over"}, nil, mask},
		"another repository":             {et.Files{user + mask: "*/*::gentoo"}, nil, ""},
		"the default licences":           {nil, license("Any Evil"), "licence Evil"},
		"groups that hold each other":    {et.Files{conf: `ACCEPT_LICENSE="-* @GPL"`}, license("MIT GPL-2 Other"), "licence Other"},
		"the user's group":               {et.Files{conf: "ACCEPT_LICENSE=@MY", user + "license_groups": "MY Evil"}, license("Evil"), ""},
		"a choice of licences":           {nil, license("|| ( Evil MIT ) x? ( Evil )"), ""},
		"package.license beats a parent": {et.Files{top + "package.license": "a/b Evil", user + "package.license": "a/b -@EULA"}, license("Evil"), "licence Evil"},
		"properties":                     {et.Files{conf: "ACCEPT_PROPERTIES=-live"}, values{metadata.Properties: "live"}, "property live"},
		"restrictions":                   {et.Files{user + "package.accept_restrict": "*/* -bindist"}, values{metadata.Restrict: "bindist test"}, "restriction bindist"},
		"category":                       {et.Files{tree + "categories": "other"}, nil, "unlisted category"},
	} {
		t.Run(name, func(t *testing.T) {
			_, verdict := load(t, c.files).judge(c.ebuild)
			var reasons []string
			lifted := et.Files{}
			maps.Copy(lifted, c.files)
			for _, m := range verdict.Masks {
				reasons = append(reasons, m.Reason)
				lifted[m.File] += "\n" + m.Line
			}
			et.Same(t, "masks", strings.Join(reasons, ", "), c.want)
			if _, verdict := load(t, lifted).judge(c.ebuild); len(verdict.Masks) > 0 {
				t.Errorf("with the suggested lines, the masks are still %v", verdict.Masks)
			}
		})
	}
}

func TestMaskSaysWhereAndWhy(t *testing.T) {
	f := load(t, et.Files{tree + "package.mask": "# Eats data.\na/c\n<a/b-2\n"})
	_, verdict := f.judge(nil)
	et.Same(t, "mask", f.relative(verdict.Masks[0].At.String(), verdict.Masks[0].Note), "g/profiles/package.mask:3 Eats data.")
}

func TestInvalidMetadata(t *testing.T) {
	f := load(t, nil)
	for want, ebuild := range map[string]values{
		"SLOT: it is not set":                     {metadata.Slot: ""},
		"SLOT: a sub-slot needs EAPI 5":           {metadata.Slot: "0/1", metadata.EAPI: "4"},
		"IUSE: a default needs EAPI 1":            {metadata.IUSE: "a +b", metadata.EAPI: "0"},
		"DEPEND: the flag x is not in IUSE":       {metadata.Depend: "amd64? ( x? ( a/c ) )"},
		"RDEPEND: a/c[x=]: the flag x":            {metadata.Rdepend: "a/d[x] a/c[x=]"},
		"BDEPEND: a/c:0/1=: only a built package": {metadata.Bdepend: "a/c:0/1="},
		"REQUIRED_USE: the flag x is not in IUSE": {metadata.RequiredUse: "|| ( !x )"},
		"LICENSE: a ( is never closed":            {metadata.License: "( MIT"},
	} {
		_, err := f.validate(ebuild)
		et.Fails(t, err, f.dir, want)
	}
}
