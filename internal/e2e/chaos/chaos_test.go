// Package chaos_test builds on a whole farm while its processes are killed,
// frozen and cut off. A seed fixes the faults and their order, but not the timing.
package chaos_test

import (
	"context"
	"flag"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
)

var (
	full  = flag.Bool("full", false, "build 200 packages, and do every harm to every kind of process")
	seeds = flag.String("seeds", "1", "one seed, or a range such as 1-20")
)

// scale is the size of one seed's work.
type scale struct {
	packages, runs int
	everyHarm      bool
}

func TestChaos(t *testing.T) {
	size := scale{packages: 18, runs: 3}
	if *full {
		size = scale{packages: 200, runs: 8, everyHarm: true}
	}
	first, last := seedRange(t)
	want := withoutFaults(t, size)
	for seed := first; seed <= last; seed++ {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			t.Parallel()
			weather(t, seed, size, want)
		})
	}
}

func seedRange(t *testing.T) (first, last uint64) {
	from, to, isRange := strings.Cut(*seeds, "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.ParseUint(from, 10, 32)
	last, lastErr := strconv.ParseUint(to, 10, 32)
	if firstErr != nil || lastErr != nil || last < first {
		t.Fatalf("-seeds %q: give one seed, or a range such as 1-20", *seeds)
	}
	return first, last
}

// withoutFaults builds the packages on one machine.
func withoutFaults(t *testing.T, size scale) map[string]content {
	s := newSite(t, size.packages)
	build := s.Build("--json", "--all", "--jobs", "4")
	for built := range size.packages { // the whole may take longer than one wait
		s.Eventually("the next build", func() bool { return build.Ended() || strings.Count(build.Stdout(), `"event":"built"`) > built })
	}
	build.Expect(0)
	want := contents(s.Published())
	if len(want) != size.packages {
		t.Fatalf("a run without faults published %d of %d packages", len(want), size.packages)
	}
	return want
}

func weather(t *testing.T, seed uint64, size scale, want map[string]content) {
	s := newStorm(newSite(t, size.packages))
	ctx, stopReading := context.WithCancel(t.Context())
	defer stopReading()
	var reader errgroup.Group
	var indexes int
	objects := s.OpenStore()
	reader.Go(func() (err error) {
		indexes, err = watchBinhost(ctx, objects)
		return err
	})

	s.play(script(seed, size))
	s.checkRuns()
	s.checkPublished(want)
	stopReading()
	if err := reader.Wait(); err != nil || indexes == 0 {
		t.Errorf("the reader saw %d good indexes, and then: %v", indexes, err)
	}
	if size.everyHarm && s.aimedHits == 0 { // a lone one may find its victim down already
		t.Error("no fault struck while a run was being published")
	}
	s.Eventually("the workers to remove every container", func() bool {
		left, _ := filepath.Glob(s.Path("worker*/worker/builder/builds/*"))
		return len(left) == 0
	})
	s.stop()
	s.CheckClean()
	t.Logf("%d builds begun for %d packages; %d tried again, %d reports refused, %d terms of office, %d indexes read",
		s.said(workerRole, "msg=building"), size.packages, s.said(coordinatorRole, "trying a build again"),
		s.said(coordinatorRole, "refused the report"), s.said(coordinatorRole, "msg=leading"), indexes)
}
