package dashboard_test

import (
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
)

func heap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // pools take two
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

// cpu is the processor time of this process so far, NATS and the garbage collector included, in milliseconds.
func (f *farm) cpu() float64 {
	var usage syscall.Rusage
	f.Check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e6
}

// BenchmarkPages times each page of a farm with 30,000 packages and a log of
// 100 MB. first-cpu-ms is for a coordinator that has read nothing yet, and
// kept-MB is what it then holds on to.
func BenchmarkPages(b *testing.B) {
	const packages = 30_000
	f := newFarm(b)
	f.shelve(packages)
	f.run(protocol.Request{ID: "night", Night: true}, time.Now().Add(-6*time.Hour), packages, protocol.RunFailed)
	f.run(protocol.Request{ID: "live", All: true}, time.Now().Add(-2*time.Hour), packages, "")
	f.run(protocol.Request{ID: "small", Trial: true}, time.Now(), 1, protocol.RunFailed)
	f.putLog("small", 100e6)
	for _, page := range [][2]string{
		{"overview", "/"}, {"live-run", "/runs/live"}, {"finished-run", "/runs/night"}, {"failures", "/failures"},
		{"log", "/runs/small/tasks/0"}, {"find-in-log", "/runs/small/tasks/0?find=absent"},
		{"search", "/packages?q=number+12"}, {"package", "/packages/cat0/pkg150"}, {"diff", "/targets/default/diff"},
	} {
		b.Run(page[0], func(b *testing.B) {
			f.T = b
			f.restart()
			before, start := heap(), f.cpu()
			body := f.expect(page[1], ok)
			first, kept := f.cpu()-start, heap()-before
			start = f.cpu()
			for b.Loop() {
				f.expect(page[1], ok)
			}
			b.ReportMetric((f.cpu()-start)/float64(b.N), "cpu-ms/op")
			b.ReportMetric(first, "first-cpu-ms")
			b.ReportMetric(max(kept, 0), "kept-MB")
			b.ReportMetric(float64(len(body))/1e3, "page-kB")
			b.ReportMetric(float64(strings.Count(body, "<")-strings.Count(body, "</")), "elements")
		})
	}
}
