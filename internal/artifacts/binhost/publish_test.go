package binhost_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost/binhosttest"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/updates"
)

var (
	adding  = binhost.Terms{}
	private = binhost.Terms{Private: true}
)

// inFile is the metadata in the file of the index's nth package.
func inFile(f binhosttest.Farm, n int) artifacts.Metadata {
	f.T.Helper()
	metadata, err := gpkg.ReadMetadata(bytes.NewReader(f.Read(f.Index().Packages[n][index.Path])))
	f.Check(err)
	return metadata
}

func expectOmitted(t *testing.T, result binhost.Result, parts ...string) {
	t.Helper()
	var told ebuildtest.Warnings
	for _, o := range result.Omitted {
		told.Add(fmt.Sprintf("%s; by %s", o, o.By))
	}
	told.Expect(t, parts...)
}

func blobKey(d digest.Digest) store.Key {
	return store.Key("blobs/" + d.String()[:2] + "/" + d.String())
}

func TestTheSameRunAgainChangesNothing(t *testing.T) {
	f := binhosttest.New(t)
	a, b := f.Build("a/a-1"), f.Build("a/b-1")
	ebuildtest.Same(t, "added", f.Night(a, b).Added, 2)
	before := f.Read(index.Name)
	for _, result := range []binhost.Result{f.Night(a, b), f.Add(adding, a)} {
		if result.Changed || result.Generation != 1 || result.Added != 0 || !bytes.Equal(before, f.Read(index.Name)) {
			t.Errorf("got %+v", result)
		}
	}
}

func TestARunWithNothingMakesNoBinhost(t *testing.T) {
	f := binhosttest.New(t)
	f.Night(f.Build("a/a-1").Failed())
	if g, err := f.Current(t.Context()); g != nil || err != nil || f.Keys("binhost/") != nil {
		t.Errorf("got %v, %v and %q", g, err, f.Keys("binhost/"))
	}
}

func TestHeaderHasTheTrees(t *testing.T) {
	f := binhosttest.New(t)
	a := f.Build("a/a-1")
	f.Add(binhost.Terms{Trees: map[string]string{"gentoo": "abc"}}, a)
	f.Add(binhost.Terms{Trees: map[string]string{"gentoo": "def"}, Header: map[string]string{"ARCH": "amd64"}}, a)
	f.Expect("a/a-1-1")
	header := f.Index().Header
	ebuildtest.Same(t, "header", header["ARCH"]+header["REPO_REVISIONS"], `amd64{"gentoo":"def"}`)
	origins, err := f.Origins(t.Context(), 0, atom.Atom{Name: a.CPV.Name})
	f.Check(err)
	ebuildtest.Same(t, "origin", fmt.Sprintf("%v %s", origins[0].Trees, origins[0].Build.Worker), "map[gentoo:abc] w1")
}

func TestStampsReachFileAndIndex(t *testing.T) {
	f := binhosttest.New(t)
	a := f.Build("a/a-1", "KEYWORDS=~amd64", "HOMEPAGE=x")
	f.Night(a)
	built := f.Index().Packages[0][index.BuildTime]
	a.Stamps = artifacts.Metadata{"KEYWORDS": []byte("amd64\n"), "HOMEPAGE": nil}
	f.Night(a)
	f.Expect("a/a-1-2")
	entry, file := f.Index().Packages[0], inFile(f, 0)
	ebuildtest.Same(t, "stamped", entry["KEYWORDS"]+" "+file.Get("KEYWORDS")+" "+file.Get("HOMEPAGE"), "amd64 amd64 ")
	ebuildtest.Same(t, "BUILD_TIME", entry[index.BuildTime], built)
}

func TestVariantsStandSideBySide(t *testing.T) {
	f := binhosttest.New(t)
	f.Add(adding, f.Build("a/a-1"), f.Build("a/a-1", "VARIANT=x", "USE=x"))
	f.Expect("a/a-1-1", "a/a-1-2")
	f.Add(adding, f.Build("a/a-1"))
	f.Expect("a/a-1-2", "a/a-1-3")
	ebuildtest.Same(t, "USE of the one that stayed", f.Index().Packages[0][index.Use], "x")
}

func TestOnlyPruneDropsWhatIsNotWanted(t *testing.T) {
	f := binhosttest.New(t)
	f.Night(f.Build("a/a-1"), f.Build("a/gone-1"), f.Build("a/a-1", "VARIANT=x"))
	second := f.Build("a/a-2")
	f.Add(adding, second)
	f.Expect("a/a-1-1", "a/a-1-2", "a/a-2-1", "a/gone-1-1")
	expectOmitted(t, f.Night(second))
	f.Expect("a/a-2-1")
}

func TestLastGoodBuildStaysWhileItInstalls(t *testing.T) {
	for name, c := range map[string]struct {
		rdepend string
		lib     []string
		stays   bool
	}{
		"same sub-slot":        {"a/lib:0/1=", []string{"SLOT=0/1"}, true},
		"other sub-slot":       {"a/lib:0/1=", []string{"SLOT=0/2"}, false},
		"version in range":     {">=a/lib-1", nil, true},
		"version out of range": {"<a/lib-2", nil, false},
		"flag still on":        {"a/lib[x]", []string{"IUSE=x", "USE=x"}, true},
		"flag now off":         {"a/lib[x]", []string{"IUSE=+x"}, false},
		"flag gone, default":   {"a/lib[x(+)]", nil, true},
		"other choice":         {"|| ( =a/lib-1 =a/lib-2 )", nil, true},
		"no choice":            {"|| ( =a/lib-1 a/absent )", nil, false},
		"met by the base":      {"a/lib sys-libs/glibc !a/old", nil, true},
	} {
		t.Run(name, func(t *testing.T) {
			f := binhosttest.New(t)
			f.Night(f.Build("a/lib-1", "SLOT=0/1", "IUSE=x", "USE=x"), f.Build("a/app-1", "RDEPEND="+c.rdepend))
			result := f.Night(f.Build("a/lib-2", c.lib...), f.Build("a/app-2").Failed())
			if c.stays {
				expectOmitted(t, result)
				f.Expect("a/app-1-1", "a/lib-2-1")
			} else {
				expectOmitted(t, result, "a/app-1 leaves the index: it needs "+c.rdepend)
				f.Expect("a/lib-2-1")
			}
		})
	}
}

func TestStandInKeepsWhatItNeeds(t *testing.T) {
	f := binhosttest.New(t)
	f.Night(f.Build("a/app-1", "RDEPEND=a/helper"), f.Build("a/helper-1", "PDEPEND=a/deep"), f.Build("a/deep-1"), f.Build("a/unused-1"))
	f.Night(f.Build("a/app-2").Failed())
	f.Expect("a/app-1-1", "a/deep-1-1", "a/helper-1-1")
}

func TestStandInBoundToTheBaseLeavesWhenTheRunReplacesThat(t *testing.T) {
	f := binhosttest.New(t)
	app := f.Build("a/app-1", "RDEPEND=a/lib:0/1=")
	f.Night(app)
	expectOmitted(t, f.Night(app.Failed(), f.Build("a/lib-2", "SLOT=0/2")), "a/app-1 leaves")
}

func TestWhatCannotBeInstalledIsWithheld(t *testing.T) {
	f := binhosttest.New(t)
	f.Night(f.Build("a/lib-1"), f.Build("a/mid-1", "RDEPEND=a/lib"))
	result := f.Night(f.Build("a/lib-2").Failed(), f.Build("a/mid-2", "RDEPEND=>=a/lib-2"),
		f.Build("a/easy-1", "RDEPEND=a/mid"), f.Build("a/strict-1", "IDEPEND=>=a/mid-2"))
	expectOmitted(t, result, "a/mid-2 is not published: it needs >=a/lib-2", "it needs >=a/mid-2, which the binhost does not have; by a/lib-2")
	f.Expect("a/easy-1-1", "a/lib-1-1", "a/mid-1-1")
}

func TestBindistNeedsAPrivateTarget(t *testing.T) {
	f := binhosttest.New(t)
	all := []binhosttest.Built{f.Build("a/blob-1", "RESTRICT=mirror bindist"), f.Build("a/user-1", "RDEPEND=a/blob"), f.Build("a/free-1", "DEPEND=a/blob")}
	told := []string{"a/blob-1 is not published: it has RESTRICT=bindist", "a/user-1 is not published: it needs a/blob"}
	expectOmitted(t, f.Add(adding, all...), told...)
	f.Expect("a/free-1-1")
	f.Add(private, all...)
	f.Expect("a/blob-1-1", "a/free-1-1", "a/user-1-1")

	expectOmitted(t, f.Add(adding, all...), told...)
	f.Must(f.Rollback(t.Context(), 2))
	f.Expect("a/free-1-1")
	if left := f.Keys(f.KeyOf("a/blob/")); left != nil {
		t.Errorf("the public binhost still has %q", left)
	}
}

func movesOf(t *testing.T, lines ...string) binhost.Terms {
	t.Helper()
	moves := make([]updates.Move, len(lines))
	for i, line := range lines {
		ebuildtest.Check(t, moves[i].UnmarshalText([]byte(line)))
	}
	return binhost.Terms{Moves: moves}
}

func TestMovesReachEveryPackage(t *testing.T) {
	f := binhosttest.New(t)
	lib, app, other := f.Build("a/lib-1", "SLOT=0/5"), f.Build("a/app-1", "RDEPEND=a/lib:0/5=", "DEPEND=a/lib"), f.Build("a/other-1")
	late := f.Build("a/late-1", "RDEPEND=>=a/lib-1")
	f.Night(lib, app, other)
	terms := movesOf(t, "move a/lib b/new", "slotmove b/new 0 2")
	f.Add(terms, app, late)
	f.Expect("a/app-1-2", "a/late-1-1", "a/other-1-1", "b/new-1-1")
	ebuildtest.Same(t, "a package of the run", inFile(f, 0).Get("RDEPEND")+" "+f.Index().Packages[0]["DEPEND"], "b/new:2/5= b/new")
	ebuildtest.Same(t, "one that is new to the binhost", inFile(f, 1).Get("RDEPEND"), ">=b/new-1")
	moved := inFile(f, 3)
	ebuildtest.Same(t, "the moved one", fmt.Sprintf("%s/%s:%s %q %q", moved.Get("CATEGORY"), moved.Get("PF"), moved.Get("SLOT"), moved["new-1.ebuild"], moved["lib-1.ebuild"]),
		`b/new-1:2/5 "EAPI=8\n" ""`)
	if f.Add(terms, app, late).Changed {
		t.Error("the same moves changed the binhost again")
	}
}

func TestANameThatIsStillInUseDoesNotMove(t *testing.T) {
	f := binhosttest.New(t)
	f.Add(adding, f.Build("a/lib-1"))
	f.Add(movesOf(t, "move a/lib b/lib"), f.Build("a/lib-2"), f.Build("a/app-1", "RDEPEND=a/lib"))
	f.Expect("a/app-1-1", "a/lib-1-1", "a/lib-2-1")
	ebuildtest.Same(t, "RDEPEND", inFile(f, 0).Get("RDEPEND"), "a/lib")
}

func TestAMovedEntryGivesWay(t *testing.T) {
	f := binhosttest.New(t)
	f.Add(adding, f.Build("a/lib-1"), f.Build("b/lib-1", "DESCRIPTION=native"))
	f.Add(movesOf(t, "move a/lib b/lib"))
	f.Expect("b/lib-1-1")
	ebuildtest.Same(t, "description", f.Index().Packages[0][index.Description], "native")
}

func TestAChangeOfFormatRewritesAll(t *testing.T) {
	f := binhosttest.New(t)
	f.Add(adding, f.Build("a/a-1"))
	f.Add(binhost.Terms{Format: binhost.XPAK}, f.Build("a/b-1"))
	f.Expect("a/a-1-2", "a/b-1-1")
	if file := f.Read("a/a/a-1-2.xpak"); !bytes.HasSuffix(file, []byte("STOP")) {
		t.Errorf("the file ends in %q", file[len(file)-4:])
	}
}

func TestDamagedBlobs(t *testing.T) {
	f := binhosttest.New(t)
	old, fresh := f.Build("a/old-1"), f.Build("a/fresh-1")
	f.Add(adding, old, f.Build("a/user-1", "RDEPEND=a/old"), f.Build("a/fine-1"))
	f.Put(blobKey(old.Image), "spoiled")
	f.Put(blobKey(fresh.Image), "spoiled")
	if _, err := f.Publish(t.Context(), f.Run(adding, fresh)); err == nil || !strings.Contains(err.Error(), "publishing a/fresh-1") {
		t.Errorf("got %v", err)
	}
	f.Key = binhosttest.NewKey(t)
	expectOmitted(t, f.Must(f.Resign(t.Context())), "is corrupt", "a/user-1 leaves the index")
	f.Expect("a/fine-1-2")
}
