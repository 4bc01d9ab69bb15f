package bench_test

import (
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// longest bounds any one command.
const longest = 3 * time.Hour

// timed runs rookery to a good end.
func timed(s *site.Site, args ...string) (*site.Process, site.Usage) {
	s.T.Helper()
	syscall.Sync() // what the set-up wrote is not to be flushed in rookery's time
	p := s.Start(args...)
	usage := p.Usage(longest)
	return p.Expect(0), usage
}

// medianOf measures -runs times, and gives the run with the median time.
func medianOf(measure func() site.Usage) site.Usage {
	all := make([]site.Usage, *runs)
	for i := range all {
		all[i] = measure()
	}
	slices.SortFunc(all, func(a, b site.Usage) int { return int(a.Wall - b.Wall) })
	return all[len(all)/2]
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}

func remove(s *site.Site, names ...string) {
	for _, name := range names {
		s.Check(os.RemoveAll(s.Path(name)))
	}
}

// last is the last event of a kind.
func last(p *site.Process, kind protocol.EventKind) protocol.Event {
	events := p.Events(kind)
	return events[len(events)-1]
}

func expectCounts(s *site.Site, p *site.Process, want protocol.Counts) {
	s.T.Helper()
	if got := last(p, protocol.Finished).Outcome.Counts; got != want {
		s.T.Fatalf("the run ended with %+v, want %+v", got, want)
	}
}

// expectSame names a few of the lines in which rookery's answer is not the peer's.
func expectSame(s *site.Site, what string, ours, peers []string) {
	s.T.Helper()
	slices.Sort(ours)
	slices.Sort(peers)
	only := func(these, others []string) []string {
		list := slices.DeleteFunc(slices.Clone(these), func(line string) bool {
			_, found := slices.BinarySearch(others, line)
			return found
		})
		return list[:min(len(list), 10)]
	}
	if len(ours) == 0 || !slices.Equal(ours, peers) {
		s.T.Errorf("%s: only rookery has %q, and only the peer %q", what, only(ours, peers), only(peers, ours))
	}
}
