package metrics

import (
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/rookery-farm/rookery/internal/protocol"
)

var (
	results  = []protocol.EventKind{protocol.Built, protocol.Reused, protocol.Failed, protocol.Blocked, protocol.Withheld}
	statuses = []protocol.RunStatus{protocol.RunSucceeded, protocol.RunFailed, protocol.RunCancelled}
)

// runs measures each target's runs.
type runs struct {
	packages, finished        *prometheus.CounterVec
	active, published, failed *prometheus.GaugeVec
}

func newRuns(add promauto.Factory) *runs {
	counter := func(name, help, label string) *prometheus.CounterVec {
		return add.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"target", label})
	}
	gauge := func(name, help string) *prometheus.GaugeVec {
		return add.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, []string{"target"})
	}
	return &runs{
		packages:  counter("rookery_packages_total", "Packages that runs have dealt with, by result; a cache hit is reused.", "result"),
		finished:  counter("rookery_runs_total", "Runs that have ended, by status.", "status"),
		active:    gauge("rookery_runs_active", "Runs that have not ended."),
		published: gauge("rookery_last_publish_timestamp_seconds", "When a run last brought the binhost up to date."),
		failed:    gauge("rookery_last_run_failed", "1 if the last run that was not cancelled failed."),
	}
}

// recall sets the gauges from the runs that there have been.
func (r *runs) recall(summaries []protocol.RunSummary) {
	byEnd := func(a, b protocol.RunSummary) int { return a.Finished.Compare(b.Finished) }
	for _, run := range slices.SortedFunc(slices.Values(summaries), byEnd) {
		target := string(run.Request.Target)
		if r.begin(target); !run.Finished.IsZero() {
			r.end(target, run.Outcome, run.Finished)
		}
	}
}

func (r *runs) forget() {
	r.active.Reset()
	r.published.Reset()
	r.failed.Reset()
}

func (r *runs) record(name protocol.TargetName, e protocol.Event) {
	switch target := string(name); {
	case e.Kind == protocol.Accepted:
		r.begin(target)
	case e.Outcome != nil:
		r.end(target, *e.Outcome, e.Time)
		r.finished.WithLabelValues(target, string(e.Outcome.Status)).Inc()
	case slices.Contains(results, e.Kind):
		r.packages.WithLabelValues(target, string(e.Kind)).Inc()
	}
}

// begin also starts the target's counters at zero, so that increase() sees their first step.
func (r *runs) begin(target string) {
	r.active.WithLabelValues(target).Inc()
	for _, result := range results {
		r.packages.WithLabelValues(target, string(result))
	}
	for _, status := range statuses {
		r.finished.WithLabelValues(target, string(status))
	}
}

func (r *runs) end(target string, outcome protocol.Outcome, when time.Time) {
	r.active.WithLabelValues(target).Dec()
	if outcome.Status == protocol.RunCancelled {
		return
	}
	r.failed.WithLabelValues(target).Set(number(outcome.Status == protocol.RunFailed))
	// A run in which some builds failed publishes the others.
	if outcome.Binhost != "" && outcome.Error == "" {
		r.published.WithLabelValues(target).Set(float64(when.Unix()))
	}
}
