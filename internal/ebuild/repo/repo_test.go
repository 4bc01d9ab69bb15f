package repo_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

var (
	pkg = atom.Name{Category: "a", Package: "b"}
	two = et.Files{
		"main/profiles/repo_name": "gentoo\n", "main/profiles/categories": "a\n",
		"main/eclass/x.eclass": "", "main/eclass/y.eclass": "",
		"over/profiles/repo_name": "over\n", "over/profiles/categories": "c\n",
		"over/metadata/layout.conf": "masters = gentoo\n", "over/eclass/y.eclass": "",
	}
)

func openTwo(t *testing.T, files et.Files, warn conffile.Warn) (set repo.Set, dir string) {
	t.Helper()
	dir = et.Write(t, two, files)
	set, err := repo.Open([]string{dir + "/main", dir + "/over"}, warn)
	et.Check(t, err)
	return set, dir
}

func TestMasters(t *testing.T) {
	for layout, want := range map[string]struct {
		x        string
		warnings []string
	}{
		"masters = gentoo": {x: "/main/eclass/x.eclass"},
		"masters=":         {},
		"":                 {"/main/eclass/x.eclass", []string{"assuming masters = gentoo"}},
		"masters = gone":   {"", []string{"over needs the repository gone"}},
	} {
		var warnings et.Warnings
		set, dir := openTwo(t, et.Files{"over/metadata/layout.conf": layout}, warnings.Add)
		x, _ := set[1].EclassPath("x")
		y, _ := set[1].EclassPath("y")
		et.Same(t, layout, strings.TrimPrefix(x, dir), want.x)
		et.Same(t, layout, y, dir+"/over/eclass/y.eclass")
		warnings.Expect(t, want.warnings...)
	}
}

func TestLayout(t *testing.T) {
	set, _ := openTwo(t, et.Files{
		"main/profiles/eapi": "9\n", "over/profiles/eapi": "7\n",
		"over/metadata/layout.conf": "masters = gentoo\nrepo-name = other\naliases = alias\nthin-manifests = True\neapis-banned = 0 1\n" +
			"eapis-deprecated = 7\nprofile-formats = profile-default-eapi\nprofile_eapi_when_unspecified = 5\n",
	}, nil)
	l := set[1].Layout()
	et.Same(t, "layout", fmt.Sprint(l.ThinManifests, l.BannedEAPIs, l.DeprecatedEAPIs, l.EAPI, l.ProfileEAPI), "true [0 1] [7] 7 5")
	et.Same(t, "name", set.Named("alias").Name(), "other")
	et.Same(t, "default EAPI of profiles", set[0].Layout().ProfileEAPI.String(), "9")
}

func TestRepositoriesThatCannotBeOpened(t *testing.T) {
	dir := et.Write(t, two, et.Files{"copy/profiles/repo_name": "gentoo", "new/profiles/eapi": "77"})
	for other, want := range map[string]string{"copy": "both called gentoo", "gone": "repository gone:", "new": `new/profiles/eapi:1: EAPI "77"`} {
		_, err := repo.Open([]string{dir + "/main", dir + "/" + other}, nil)
		et.Fails(t, err, dir, want)
	}
}

func TestBareRepository(t *testing.T) {
	var warnings et.Warnings
	dir := et.Write(t, et.Files{"my.tree/a/b/b-1.ebuild": "", "my.tree/eclass/x.eclass": ""})
	set, err := repo.Open([]string{dir + "/my.tree"}, warnings.Add)
	et.Check(t, err)
	categories, err := set[0].Categories()
	et.Check(t, err)
	et.Same(t, "categories", fmt.Sprint(categories), "[a]")
	warnings.Expect(t, "is called x-my-tree")
}

func TestListing(t *testing.T) {
	var warnings et.Warnings
	set, _ := openTwo(t, et.Files{
		"over/a/b/b-1.9.ebuild": "", "over/a/b/b-1.10.ebuild": "", "over/a/b/b-1.10_rc1.ebuild": "", "over/a/b/.b-2.ebuild": "",
		"over/a/empty/Manifest": "", "over/a/metadata.xml": "", "over/a/README": "",
		"over/c/d/d-1.ebuild": "", "over/c/d/e-1.ebuild": "", "over/unlisted/x/x-1.ebuild": "",
	}, warnings.Add)
	categories, err := set[1].Categories()
	et.Check(t, err)
	names, err := set[1].Names(categories)
	et.Check(t, err)
	et.Same(t, "names", fmt.Sprint(names), "[a/b c/d]")
	warnings.Expect(t, "e-1.ebuild: ignored")
	ebuilds, err := set[1].Ebuilds(pkg)
	et.Check(t, err)
	var versions []string
	for _, e := range ebuilds {
		versions = append(versions, e.CPV.Version.String())
	}
	et.Same(t, "versions", fmt.Sprint(versions), "[1.10 1.10_rc1 1.9]")
}

func TestManifest(t *testing.T) {
	set, dir := openTwo(t, et.Files{"main/a/b/Manifest": "-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n" +
		"AUX patch 1 SHA512 00\nDIST b.tar 12 BLAKE2B AB SHA512 cd\nDIST short 1 SHA512\nDIST size x SHA512 00\nDIST sum 1 SHA512 zz\n" +
		"EBUILD b-1.ebuild 3 SHA512 00\n-----BEGIN PGP SIGNATURE-----\n"}, nil)
	got, err := set[0].Distfiles(pkg, []string{"b.tar"})
	et.Check(t, err)
	et.Same(t, "distfiles", fmt.Sprint(got), "map[b.tar:{12 map[BLAKE2B:ab SHA512:cd]}]")
	for file, want := range map[string]string{
		"patch": "Manifest: no DIST line for patch", "short": "Manifest:6: expected", "size": `Manifest:7: "x" is not a size`, "sum": "Manifest:8: the SHA512 sum",
	} {
		_, err := set[0].Distfiles(pkg, []string{file})
		et.Fails(t, err, dir, want)
	}
}

func TestReposConf(t *testing.T) {
	const both = "[gentoo]\nlocation = /main\n[over]\nlocation = %(EPREFIX)s/over\n"
	for name, c := range map[string]struct {
		conf     string
		makeConf conffile.Vars
		want     string
		warnings []string
	}{
		"the main repository is last to win": {conf: both, want: "gentoo over:over"},
		"priority":                           {conf: both + "priority = -2000", want: "over:over gentoo"},
		"eclass-overrides":                   {conf: both + "[DEFAULT]\neclass-overrides = gentoo", want: "gentoo over:main"},
		"old variables":                      {makeConf: conffile.Vars{"PORTDIR": "/main", "PORTDIR_OVERLAY": "/over"}, want: "gentoo over:over"},
		"a missing location":                 {conf: both + "[x]\nlocation = /gone", want: "gentoo over:over", warnings: []string{"repos.conf:5: [x] is ignored"}},
	} {
		t.Run(name, func(t *testing.T) {
			var warnings et.Warnings
			dir := et.Write(t, two, et.Files{"etc/portage/repos.conf": c.conf})
			set, err := repo.OpenConfigured(dir, c.makeConf, warnings.Add)
			et.Check(t, err)
			var got []string
			for _, r := range set {
				got = append(got, r.Name())
				if y, _ := r.EclassPath("y"); r.Name() == "over" {
					got[len(got)-1] += ":" + strings.TrimSuffix(y[len(dir)+1:], "/eclass/y.eclass")
				}
			}
			et.Same(t, "repositories, and the source of an eclass", strings.Join(got, " "), c.want)
			warnings.Expect(t, c.warnings...)
		})
	}
}
