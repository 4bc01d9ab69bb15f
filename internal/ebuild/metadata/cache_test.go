package metadata_test

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// The sums are md5sum's, of the two files of smallRepo.
const (
	entryPath = "metadata/md5-cache/cat/pkg-1.2-r3"
	entryText = "DEFINED_PHASES=-\nEAPI=8\nINHERIT=e\nSLOT=1\n" +
		"_eclasses_=e\t04778f54ed37f901926c97dd1ee5274d\n_md5_=025fb2ec1b80dd94b069ee788b99c40d\n"
)

func smallRepo() files {
	return files{ebuildPath: "EAPI=8\ninherit e\n", "eclass/e.eclass": "SLOT=1\n"}
}

func TestCacheCountsOnlyWhileItIsValid(t *testing.T) {
	marked := strings.Replace(entryText, "SLOT=1", "SLOT=cached", 1)
	for _, c := range []struct {
		name    string
		changes files
		options metadata.Options
		slot    string
	}{
		{name: "valid", slot: "cached"},
		{name: "ignored", options: metadata.Options{IgnoreCache: true}, slot: "1"},
		{name: "bash only", options: metadata.Options{BashOnly: true}, slot: "1"},
		{name: "changed ebuild", changes: files{ebuildPath: "EAPI=8\nSLOT=2"}, slot: "2"},
		{name: "changed eclass", changes: files{"eclass/e.eclass": "SLOT=3"}, slot: "3"},
		{name: "cut short", changes: files{entryPath: marked[:len(marked)-9]}, slot: "1"},
		{name: "junk", changes: files{entryPath: "junk\n" + marked}, slot: "1"},
	} {
		repo := smallRepo()
		repo[entryPath] = marked
		maps.Copy(repo, c.changes)
		if got, err := load(t, repo.tree(t), c.options); err != nil || got.Values[metadata.Slot] != c.slot {
			t.Errorf("%s: got %v, %v; want SLOT %s", c.name, got, err, c.slot)
		}
	}
}

func TestWriteCache(t *testing.T) {
	repo := smallRepo()
	repo["cat/bad/bad-1.ebuild"] = "EAPI=8\n/bin/true"
	repo["cat/odd/odd-1.ebuild"] = "EAPI=8\nSLOT=${BASH_VERSION:+0}"
	ebuilds := repo.tree(t).ebuilds(t)
	stale := files{"cat/bad-1": entryText, "old/gone-1": entryText}
	foreign := files{"README": entryText, "cat/Manifest.gz": entryText, "cat/notes-1": "A=mine\n", "cat/sub/deep-1": entryText}
	out := foreign.writeTo(t, stale.writeTo(t, t.TempDir()))

	var done int
	report, err := newLoader(t, metadata.Options{}).WriteCache(t.Context(), ebuilds, out, func(n, _ int) { done = n })
	if err != nil {
		t.Fatal(err)
	}
	sources := map[metadata.Source]int{metadata.FromEvaluator: 1, metadata.FromBash: 1}
	if !maps.Equal(report.Sources, sources) || report.Removed != len(stale) || done != len(ebuilds) ||
		len(report.Failures) != 1 || report.Failures[0].Ebuild.CPV.Package != "bad" {
		t.Errorf("got %+v after %d ebuilds", report, done)
	}
	foreign["cat/pkg-1.2-r3"] = entryText
	for name, want := range foreign {
		if got, err := os.ReadFile(filepath.Join(out, name)); string(got) != want {
			t.Errorf("%s holds %q, %v; want %q", name, got, err, want)
		}
	}
	for _, name := range []string{"cat/bad-1", "old"} {
		if _, err := os.Stat(filepath.Join(out, name)); err == nil {
			t.Errorf("%s is still there", name)
		}
	}
}
