package bench_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// startCoordinator starts NATS and a coordinator of the site's own tree.
func startCoordinator(s *site.Site) (p *site.Process, nats, api string) {
	nats, address := s.NATS(), s.FreeAddress()
	p = s.Start(onGenerated(s, "coordinator", "--nats", nats, "--listen", address, "--state-dir", s.Path("coordinator"))...)
	p.Await("leading")
	return p, nats, "http://" + address
}

// BenchmarkWorkers adds workers of one slot to a farm whose builds only sleep.
func BenchmarkWorkers(b *testing.B) {
	const packages, sleep = 16, 3
	s := newSite(b)
	s.Base = testenv.Base(b) // each worker unpacks it
	newTree(s)
	for i := range packages {
		addEbuild(s, fmt.Sprint("p", i), fmt.Sprintf("src_compile() { sleep %d; }", sleep))
	}
	_, nats, api := startCoordinator(s)
	build := func(count int) time.Duration {
		p, usage := timed(s, append([]string{"build", "--coordinator", api, "--json", "--rebuild"}, strings.Fields(firstPackages(count))...)...)
		expectCounts(s, p, protocol.Counts{Built: count})
		return usage.Wall
	}
	var alone time.Duration
	for workers := 1; workers <= 8; workers *= 2 {
		for i := workers / 2; i < workers; i++ {
			s.Worker(fmt.Sprint("worker", i), nats, "--jobs", "1")
		}
		build(workers) // one each, to warm them
		took := build(packages)
		if workers == 1 {
			alone = took
		}
		report(b, row{fmt.Sprintf("%d builds that sleep %d s; workers: %d", packages, sleep, workers), seconds(took), "one worker: " + seconds(alone), fmt.Sprintf("%.2f times the throughput", ratio(alone, took))})
	}
}
