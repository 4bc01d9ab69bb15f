package metrics

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Phases and causes come from workers, and in the end from ebuilds. Any that is
// not listed here is counted as "other", so that a build cannot add series.
var (
	causes = []protocol.Cause{
		protocol.CauseEbuild, protocol.CauseSource, protocol.CauseRoot, protocol.CauseTimeout, protocol.CauseLogSize,
		protocol.CauseCorrupt, protocol.CauseMemory, protocol.CauseMachine, protocol.CauseLost,
	}
	phases = []protocol.Phase{
		protocol.PhaseFetch, protocol.PhaseRoot, protocol.Phase(shell.PkgPretend), protocol.Phase(shell.PkgSetup),
		protocol.Phase(shell.SrcUnpack), protocol.Phase(shell.SrcPrepare), protocol.Phase(shell.SrcConfigure),
		protocol.Phase(shell.SrcCompile), protocol.Phase(shell.SrcTest), protocol.Phase(shell.SrcInstall),
		protocol.PhasePackage, protocol.PhaseUpload,
	}
)

func label[T ~string](value T, known []T) string {
	if slices.Contains(known, value) {
		return string(value)
	}
	return "other"
}

// attempts measures the tries at builds.
type attempts struct {
	duration prometheus.Histogram
	phases   *prometheus.HistogramVec
	failures *prometheus.CounterVec
}

func newAttempts(add promauto.Factory) attempts {
	seconds := []float64{0.1, 0.3, 1, 3, 10, 30, 60, 180, 600, 1800, 3600, 3 * 3600, 10 * 3600}
	a := attempts{
		duration: add.NewHistogram(prometheus.HistogramOpts{
			Name: "rookery_build_duration_seconds", Help: "Time that successful builds took.", Buckets: seconds,
		}),
		phases: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "rookery_phase_duration_seconds", Help: "Time that builds spent in each phase.", Buckets: seconds,
		}, []string{"phase"}),
		failures: add.NewCounterVec(prometheus.CounterOpts{
			Name: "rookery_failures_total", Help: "Failed attempts, those that were made again too, by cause.",
		}, []string{"cause"}),
	}
	// increase() misses the step with which a series begins.
	for _, cause := range causes {
		a.failures.WithLabelValues(string(cause))
	}
	for _, phase := range phases {
		a.phases.WithLabelValues(string(phase))
	}
	return a
}

func (a attempts) record(e protocol.Event) {
	if e.Failure != nil {
		a.failures.WithLabelValues(label(e.Failure.Cause, causes)).Inc()
	}
	if e.Usage == nil {
		return
	}
	if e.Kind == protocol.Built {
		a.duration.Observe(e.Usage.Wall.Seconds())
	}
	for phase, took := range e.Usage.Phases {
		a.phases.WithLabelValues(label(phase, phases)).Observe(took.Seconds())
	}
}
