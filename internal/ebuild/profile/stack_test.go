package profile_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/profile"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

func TestMain(m *testing.M) { et.Seeded(m) }

var trees = et.Files{
	"g/profiles/repo_name": "gentoo", "g/profiles/base/eapi": "5", "g/profiles/arch/parent": "../base",
	"o/profiles/repo_name": "over", "o/metadata/layout.conf": "masters = gentoo\nprofile-formats = portage-2",
	"o/profiles/base/eapi": "5", "o/profiles/top/parent": "gentoo:arch\n:base\ngentoo:base",
}

// stack lists the folders of a profile, without profiles/.
func stack(t *testing.T, files et.Files, name string, warn conffile.Warn) (dirs, dir string, err error) {
	t.Helper()
	dir = et.Write(t, trees, files)
	repos, err := repo.Open([]string{dir + "/g", dir + "/o"}, nil)
	et.Check(t, err)
	l := profile.Locator{Repos: repos, Root: dir}
	found, err := l.Find(strings.Replace(name, "DIR", dir, 1))
	if err != nil {
		return "", dir, err
	}
	nodes, err := l.Load(found, filepath.Join(dir, "etc/portage/profile"), warn)
	for _, n := range nodes {
		dirs += " " + strings.Replace(n.Dir[len(dir)+1:], "profiles/", "", 1)
	}
	return strings.TrimSpace(dirs), dir, err
}

func TestFindingAndStacking(t *testing.T) {
	const link = "etc/portage/make.profile"
	for what, c := range map[string]struct {
		files      et.Files
		name, want string
	}{
		"parents come first, and may repeat": {nil, "top", "g/base g/arch o/base g/base o/top"},
		"a later repository wins":            {nil, "base", "o/base"},
		"a repository's name":                {nil, "gentoo:base", "g/base"},
		"a path":                             {nil, "DIR/g/profiles/arch", "g/base g/arch"},
		"a link":                             {et.Files{link: "-> ../../o/profiles/base"}, "", "o/base"},
		"the old place":                      {et.Files{"etc/make.profile": "-> ../o/profiles/base"}, "", "o/base"},
		"another machine's absolute link":    {et.Files{link: "-> /var/db/repos/over/profiles/base"}, "", "o/base"},
		"another machine's relative link":    {et.Files{link: "-> ../../usr/portage/profiles/base"}, "", "g/base"},
		"a folder":                           {et.Files{link + "/parent": "gentoo:base\n/gone/over/profiles/base"}, "", "g/base o/base " + link},
		"the user's profile is last":         {et.Files{"etc/portage/profile/use.mask": "x"}, "base", "o/base etc/portage/profile"},
	} {
		got, _, err := stack(t, c.files, c.name, nil)
		et.Check(t, err)
		et.Same(t, what, got, c.want)
	}
}

func chain(length, parentsEach int) et.Files {
	files := et.Files{fmt.Sprintf("g/profiles/p%d/eapi", length): "5"}
	for i := range length {
		files[fmt.Sprintf("g/profiles/p%d/parent", i)] = strings.Repeat(fmt.Sprintf("../p%d\n", i+1), parentsEach)
	}
	return files
}

func TestBadProfiles(t *testing.T) {
	for want, c := range map[string]struct {
		files et.Files
		name  string
	}{
		"base/parent:1: a profile is its own ancestor: g/profiles/arch -> g/profiles/base -> g/profiles/arch": {et.Files{"g/profiles/base/parent": "../arch"}, "top"},

		"arch/parent:2: the parent profile ../gone is not there":  {et.Files{"g/profiles/arch/parent": "../base\n../gone"}, "arch"},
		`arch/parent:1: profile x:y: no repository is called "x"`: {et.Files{"g/profiles/arch/parent": "x:y"}, "arch"},
		`base/eapi:1: EAPI "77" is not supported`:                 {et.Files{"g/profiles/base/eapi": "77"}, "arch"},
		"arch/parent: the file names no profile":                  {et.Files{"g/profiles/arch/parent": "# none"}, "arch"},
		"deeper than the limit of 64":                             {chain(70, 1), "p0"},
		"more than the limit of 1000 folders":                     {chain(40, 2), "p0"},
		"profile gone: not a folder":                              {nil, "gone"},
		"make.profile is no folder or link":                       {nil, ""},
		"links to /x/profiles/gone":                               {et.Files{"etc/portage/make.profile": "-> /x/profiles/gone"}, ""},
	} {
		_, dir, err := stack(t, c.files, c.name, nil)
		et.Fails(t, err, dir, want)
	}
}

func TestFilesThatAProfileMayNotHold(t *testing.T) {
	var warnings et.Warnings
	_, _, err := stack(t, et.Files{
		"g/profiles/base/eapi": "7", "g/profiles/base/package.provided": "a/b-1", "g/profiles/base/use.stable": "x",
		"g/profiles/base/package.bashrc": "a/b x", "g/profiles/base/package.mask": "a/*\na/b::gentoo",
		"g/profiles/arch/use.stable.mask": "x", "g/profiles/arch/package.use": "a/b:1 x\na/b x!", "g/profiles/arch/use.mask": "x y",
		"g/profiles/arch/deprecated": "base",
	}, "arch", warnings.Add)
	et.Check(t, err)
	warnings.Expect(t,
		"package.provided is no longer available in EAPI 7", "use.stable needs EAPI 9", "needs profile-formats = profile-bashrcs",
		`package.mask:1: ignored: "a/*" has a wildcard`, "package.mask:2: ignored", "use.stable.mask needs EAPI 5",
		"a slot dependency needs EAPI 1", `package.use:2: ignored: "x!"`, "use.mask:1: ignored", "its successor is base")
}
