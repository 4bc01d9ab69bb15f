package binhost_test

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost/binhosttest"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

func number(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

func TestClientsNoticeARollback(t *testing.T) {
	f := binhosttest.New(t)
	same, good := f.Build("a/same-1"), f.Build("a/rebuilt-1")
	f.Night(same, good, f.Build("a/up-1"))
	f.Night(same, f.Build("a/rebuilt-1"), f.Build("a/up-2"), f.Build("a/new-1"))
	bad := f.Index()
	f.Clock = func() time.Time { return time.Unix(1000, 0) } // even a clock that went back
	ebuildtest.Same(t, "generation", f.Must(f.Rollback(t.Context(), -1)).Generation, 3)

	f.Expect("a/rebuilt-1-3", "a/same-1-1", "a/up-1-1")
	now := f.Index()
	if number(now.Header[index.Timestamp]) <= number(bad.Header[index.Timestamp]) {
		t.Error("TIMESTAMP has not grown")
	}
	if number(now.Packages[0][index.BuildTime]) <= number(bad.Packages[1][index.BuildTime]) {
		t.Error("the build that returned is not dated after the one that it replaces")
	}
	if f.Add(adding, good).Added != 0 {
		t.Error("the build that returned was dated again")
	}
}

func TestIndexIsNotWrittenWithinPortagesTolerance(t *testing.T) {
	f := binhosttest.New(t)
	f.Clock = nil
	f.Night(f.Build("a/a-1"))
	asked := time.Unix(int64(number(f.Index().Header[index.Timestamp])+5), 0)
	f.Night(f.Build("a/a-2"))
	info, err := f.Store.Stat(t.Context(), f.KeyOf(index.Name+".gz"))
	f.Check(err)
	if !info.Modified.Truncate(time.Second).After(asked) {
		t.Errorf("the index was modified at %v, which a server does not count as since %v", info.Modified, asked)
	}
}

func TestNoNameIsUsedTwice(t *testing.T) {
	f := binhosttest.New(t)
	f.Night(f.Build("a/a-1"))
	f.Night(f.Build("a/b-1"))
	_, err := f.Expire(t.Context(), binhost.Retention{}, false)
	f.Check(err)
	f.Night(f.Build("a/a-1"))
	f.Expect("a/a-1-2")
	_, err = f.Rollback(t.Context(), 1)
	ebuildtest.Fails(t, err, "/nowhere", "has no generation 1: the oldest that is kept is 2")
}

func TestRollbackFromADamagedGeneration(t *testing.T) {
	f := binhosttest.New(t)
	f.Night(f.Build("a/a-1"))
	f.Night(f.Build("a/a-2"))
	g, err := f.Current(t.Context())
	f.Check(err)
	f.Put(blobKey(g.Blob), "spoiled")
	_, err = f.Publish(t.Context(), f.Run(adding))
	ebuildtest.Fails(t, err, "/nowhere", "rookery rollback")
	f.Must(f.Rollback(t.Context(), -1))
	f.Expect("a/a-1-1")
}

func TestPromote(t *testing.T) {
	f := binhosttest.New(t)
	stable := f
	stable.Target = "stable"
	f.Add(private, f.Build("a/a-1"), f.Build("a/blob-1", "RESTRICT=bindist"))
	f.Add(private, f.Build("a/b-1"))
	expectOmitted(t, f.Must(stable.Promote(t.Context(), f.Binhost, 1, true)), "bindist")
	stable.Expect("a/a-1-1")
	ebuildtest.Same(t, "added", f.Must(stable.Promote(t.Context(), f.Binhost, 0, false)).Added, 1)
	stable.Expect("a/a-1-1", "a/b-1-1")
	if f.Must(stable.Promote(t.Context(), f.Binhost, 0, false)).Changed {
		t.Error("the same promotion made another generation")
	}
}

func TestKeysAreNeverMixed(t *testing.T) {
	f := binhosttest.New(t)
	a, b := f.Build("a/a-1"), f.Build("a/b-1")
	unsigned, other := f, f
	unsigned.Key, other.Key = nil, binhosttest.NewKey(t)
	unsigned.Add(adding, a)
	f.Add(adding, a) // signing for the first time needs no leave
	f.Expect("a/a-1-2")
	for _, stranger := range []binhosttest.Farm{other, unsigned} {
		if _, err := stranger.Publish(t.Context(), f.Run(adding, b)); !errors.Is(err, binhost.ErrKey) {
			t.Errorf("got %v", err)
		}
		stranger.Add(adding, a) // nothing to sign
		f.Expect("a/a-1-2")
	}
	f.Must(other.Resign(t.Context()))
	other.Add(adding, b)
	f.Expect("a/a-1-3", "a/b-1-1")
	f.Must(other.Rollback(t.Context(), 2))
	f.Expect("a/a-1-3")
}

func TestDiff(t *testing.T) {
	f := binhosttest.New(t)
	same, stamped, moved := f.Build("a/same-1"), f.Build("a/stamped-1"), f.Build("a/moved-1")
	f.Night(same, stamped, moved, f.Build("a/up-1"), f.Build("a/down-2"), f.Build("a/gone-1"), f.Build("a/rebuilt-1"))
	stamped.Stamps = artifacts.Metadata{"KEYWORDS": []byte("arm")}
	moved.CPV.Category = "b"
	moved.Offer.CPV = moved.CPV
	f.Night(same, stamped, moved, f.Build("a/up-2"), f.Build("a/down-1"), f.Build("a/new-1", "VARIANT=x"), f.Build("a/rebuilt-1", "USE=x"))
	from, err := f.Generation(t.Context(), -1)
	f.Check(err)
	to, err := f.Generation(t.Context(), 0)
	f.Check(err)
	var lines []string
	for _, c := range binhost.Diff(from, to) {
		lines = append(lines, fmt.Sprintf("%s %s %v", c.Kind, c.Subject(), c.Fields))
	}
	ebuildtest.Same(t, "changes", strings.Join(lines, "\n"), `downgraded a/down-2 -> a/down-1 []
added a/new-1 (x) []
rebuilt a/rebuilt-1 [USE]
restamped a/stamped-1 [KEYWORDS]
upgraded a/up-1 -> a/up-2 []
moved a/moved-1 -> b/moved-1 []
removed a/gone-1 []`)
}

func TestVerifyFindsAndRepairMends(t *testing.T) {
	for _, path := range []string{"Packages", "Packages.gz", "signing-key.asc", "a/a/a-1-1.gpkg.tar"} {
		for _, harm := range []string{"missing", "changed"} {
			t.Run(path+" "+harm, func(t *testing.T) {
				f := binhosttest.New(t)
				f.Night(f.Build("a/a-1"))
				data := f.Read(path)
				data[len(data)/4] ^= 1
				if f.Put(f.KeyOf(path), string(data)); harm == "missing" {
					f.Check(f.Store.Delete(t.Context(), f.KeyOf(path)))
				}
				_, problems, err := f.Verify(t.Context())
				if err != nil || len(problems) != 1 || problems[0].Path != path {
					t.Fatalf("got %v, %v", problems, err)
				}
				f.Must(f.Repair(t.Context(), problems))
				f.Expect("a/a-1-" + f.Index().Packages[0][index.BuildID])
			})
		}
	}
}

func TestRepairHasADamagedBuildRedone(t *testing.T) {
	f := binhosttest.New(t)
	a := f.Build("a/a-1")
	f.Night(a)
	f.Put(blobKey(a.Image), "spoiled")
	_, problems, err := f.Verify(t.Context())
	f.Check(err)
	f.Must(f.Repair(t.Context(), problems))
	if build, err := f.Store.Build(t.Context(), a.Key); build != nil || err != nil {
		t.Errorf("after %v the build is %v, %v", problems, build, err)
	}
}
