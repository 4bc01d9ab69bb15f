package bench_test

import (
	"archive/tar"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func BenchmarkSmall(b *testing.B) {
	s := newSite(b)
	if *smallTree == "" {
		newLayers(s, 30)
	} else {
		s.Check(os.CopyFS(s.Path("tree"), os.DirFS(*smallTree)))
	}
	writeCache(s)
	ours := medianOf(func() site.Usage {
		remove(s, "store", "state")
		_, usage := timed(s, onGenerated(s, "build", everything)...)
		return usage
	})
	count, bare := len(s.Published()), bareContainers(s)
	peer := askPeer(s, "build", there(s, s.Path("tree")), everything)
	expectFiles(s, peer)
	reportRatio(b, fmt.Sprintf("%d one-file packages, from an empty state", count), ours.Wall, "`emerge --buildpkg`", peer.took)
	each := ours.Wall / time.Duration(count)
	report(b, row{"The same, for each package", seconds(each), "a bare container: " + seconds(bare), fmt.Sprintf("%.2f times as long", ratio(each, bare))})
}

// bareContainers is the time for each container that runs `true`, when -jobs of
// them run at once and containerd is up already.
func bareContainers(s *site.Site) time.Duration {
	const count = 20
	runtime := container.Runtime{LogFile: s.Path("containerd.log")}
	defer runtime.Close()
	runOne := func() error {
		dir, err := os.MkdirTemp(s.Dir, "bare")
		if err == nil {
			_, err = runtime.Run(s.T.Context(), &container.Spec{Dir: dir, Layers: []string{s.Base}, Args: []string{"/bin/true"}, Stdout: io.Discard, Stderr: io.Discard})
		}
		return err
	}
	s.Check(runOne())
	return medianOf(func() site.Usage {
		var group errgroup.Group
		group.SetLimit(*jobs)
		start := time.Now()
		for range count {
			group.Go(runOne)
		}
		s.Check(group.Wait())
		return site.Usage{Wall: time.Since(start)}
	}).Wall / count
}

func BenchmarkReal(b *testing.B) {
	needs(b, "tree", "targets")
	s := newSite(b)
	atoms := words(s, *buildAtoms)
	p, ours := timed(s, onTree(s, "build", atoms...)...)
	peer := askPeer(s, "build", append([]string{""}, atoms...)...)
	expectFiles(s, peer)
	reportRatio(b, fmt.Sprintf("%d real packages, from an empty state", len(s.Published())), ours.Wall, "`emerge --buildpkg`", peer.took)
	outside, all := outsidePhases(p, ours.Wall)
	report(b, row{"The same: slots' time outside the ebuilds' phases", seconds(outside), "with them: " + seconds(all), fmt.Sprintf("%.1f%%", 100*ratio(outside, all))})
}

// outsidePhases sums the time of all builds, and the part of it in which no
// phase ran. What comes before the first and after the last counts for each slot.
func outsidePhases(p *site.Process, wall time.Duration) (outside, all time.Duration) {
	ends := wall - last(p, protocol.Built).Time.Sub(p.Events(protocol.Started)[0].Time)
	all = ends * time.Duration(*jobs)
	outside = all
	for _, e := range p.Events(protocol.Built) {
		all, outside = all+e.Usage.Wall, outside+e.Usage.Wall
		for phase, took := range e.Usage.Phases {
			if strings.HasPrefix(string(phase), "src_") || strings.HasPrefix(string(phase), "pkg_") {
				outside -= took
			}
		}
	}
	return outside, all
}

// expectFiles checks that the packages have the files that the peer's have.
func expectFiles(s *site.Site, peer answer) {
	if peer.took == 0 {
		return
	}
	var ours []string
	for cpv, p := range s.Published() {
		ours = append(ours, cpv)
		for name, file := range p.Files {
			if file.Typeflag != tar.TypeDir {
				ours = append(ours, cpv+" "+name)
			}
		}
	}
	compressed := regexp.MustCompile(`( /usr/share/(doc|man|info)/.*)\.(bz2|gz|xz|zst)$`)
	for _, list := range [][]string{ours, peer.lines} {
		for i := range list {
			list[i] = compressed.ReplaceAllString(list[i], "$1")
		}
	}
	expectSame(s, "files", ours, peer.lines)
}
