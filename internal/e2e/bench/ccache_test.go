package bench_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// BenchmarkBump builds three revisions of a real ebuild: without the compiler
// cache, with an empty one, and with what that left.
func BenchmarkBump(b *testing.B) {
	needs(b, "tree", "bump")
	s := newSite(b)
	cpv, err := atom.ParseCPV(*bumped)
	s.Check(err)
	dir := filepath.Join(s.Path("overlay"), cpv.Name.String())
	s.Check(os.CopyFS(dir, os.DirFS(filepath.Join(*tree, cpv.Name.String()))))
	s.Write("overlay/profiles/repo_name", "bumps\n")
	s.Write("overlay/metadata/layout.conf", "masters = gentoo\nthin-manifests = true\n")
	s.Check(os.CopyFS(s.Path("own/etc/portage"), os.DirFS(filepath.Join(*configRoot, "etc/portage"))))
	s.Write("own/etc/portage/env/ccache", `FEATURES="ccache"`)

	build := func(revision int) protocol.Usage {
		bump := fmt.Sprintf("%s-%s-r%d", cpv.Package, cpv.Version.WithoutRevision(), revision)
		s.Check(os.Link(filepath.Join(dir, cpv.PF()+".ebuild"), filepath.Join(dir, bump+".ebuild")))
		p, _ := timed(s, onTree(s, "build", "--repo", s.Path("overlay"), "--config-root", s.Path("own"), "="+cpv.Category+"/"+bump)...)
		return *last(p, protocol.Built).Usage
	}
	without := build(101)
	s.Write("own/etc/portage/package.env/ccache", cpv.Name.String()+" ccache\n")
	empty, warm := build(102), build(103)
	if warm.Compilations.Total == 0 {
		b.Fatal("nothing went through the compiler cache: has the base ccache?")
	}
	work := fmt.Sprintf("A revision bump of %s, %d of %d compilations cached", cpv, warm.Compilations.Cached, warm.Compilations.Total)
	reportRatio(b, work, warm.Wall, "without the cache", without.Wall)
	report(b, row{"The build that fills that cache", seconds(empty.Wall), "without the cache: " + seconds(without.Wall), fmt.Sprintf("%.2f times as long", ratio(empty.Wall, without.Wall))})
}
