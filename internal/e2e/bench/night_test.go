package bench_test

import (
	"fmt"
	"os"
	"regexp"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// BenchmarkThousand makes two measurements on one binhost, which takes minutes to build.
func BenchmarkThousand(b *testing.B) {
	const count = 1000
	s := newSite(b)
	newLayers(s, count-1)
	writeCache(s)
	s.Write("rookery.yaml", "targets:\n  default:\n    packages: ["+everything+"]\n")
	night := onGenerated(s, "night", "--config", s.Path("rookery.yaml"))
	p, _ := timed(s, night...)
	expectCounts(s, p, protocol.Counts{Built: count})
	quietNight(b, s, night, count)

	few, many := rootOf(s, 10), rootOf(s, count)
	report(b, row{fmt.Sprintf("A build on %d dependencies, with their layers unpacked", count), seconds(many.Wall), "on 10: " + seconds(few.Wall), seconds(many.Wall-few.Wall) + " more"})
}

func quietNight(b *testing.B, s *site.Site, night []string, count int) {
	const daemonLog = "state/build/builder/containerd.log"
	s.Check(os.Remove(s.Path(daemonLog)))
	ours := medianOf(func() site.Usage {
		p, usage := timed(s, night...)
		expectCounts(s, p, protocol.Counts{Reused: count})
		return usage
	})
	if _, err := os.Stat(s.Path(daemonLog)); err == nil {
		b.Error("a night with no change started containerd")
	}
	peer := askPeer(s, "night", there(s, s.Path("tree")), there(s, s.Path("store/binhost/default")))
	if peer.took > 0 {
		var published []string
		for cpv := range s.Published() {
			published = append(published, "binary "+cpv)
		}
		buildID := regexp.MustCompile(`(-1)-\d+$`)
		for i := range peer.lines {
			peer.lines[i] = buildID.ReplaceAllString(peer.lines[i], "$1")
		}
		expectSame(s, "the binhost", published, peer.lines)
	}
	reportRatio(b, fmt.Sprintf("A night with no change, %d packages", count), ours.Wall, "`emerge -p --usepkg`", peer.took)
}

// rootOf times, from its start to its end, a build that finds a file of each dependency.
func rootOf(s *site.Site, dependencies int) site.Usage {
	name := fmt.Sprint("on", dependencies)
	addEbuild(s, "extra", oneFile)
	addEbuild(s, name, fmt.Sprintf(`DEPEND="bench/extra %s"
src_install() {
	local files=(/usr/share/bench/*)
	((${#files[@]} == %d)) || die "the root has ${#files[@]} files"
}`, firstPackages(dependencies-1), dependencies))
	build := func() site.Usage {
		p, _ := timed(s, onGenerated(s, "build", "--rebuild", "bench/"+name)...)
		return site.Usage{Wall: last(p, protocol.Built).Time.Sub(last(p, protocol.Queued).Time)}
	}
	build()
	return medianOf(build)
}
