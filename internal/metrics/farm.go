package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

// Farm is a coordinator.Observer that keeps metrics. Only the leader's gauges
// describe the farm: a standby's are zero or absent, so they can be summed.
type Farm struct {
	leader, slots   prometheus.Gauge
	builds, workers *prometheus.GaugeVec
	attempts        attempts
	runs            *runs
}

// Farm adds a coordinator's metrics. It may be called once.
func (m *Monitor) Farm() *Farm {
	add := promauto.With(m.registry)
	f := &Farm{
		leader:   add.NewGauge(prometheus.GaugeOpts{Name: "rookery_leader", Help: "1 if this coordinator leads."}),
		slots:    add.NewGauge(prometheus.GaugeOpts{Name: "rookery_worker_slots", Help: "Builds that the serving workers can run at once."}),
		builds:   add.NewGaugeVec(prometheus.GaugeOpts{Name: "rookery_builds", Help: "Builds whose dependencies are there, by state."}, []string{"state"}),
		workers:  add.NewGaugeVec(prometheus.GaugeOpts{Name: "rookery_workers", Help: "Workers, by state."}, []string{"state"}),
		attempts: newAttempts(add),
		runs:     newRuns(add),
	}
	f.Deposed()
	return f
}

// Led implements coordinator.Observer.
func (f *Farm) Led(runs []protocol.RunSummary) {
	f.leader.Set(1)
	f.runs.recall(runs)
}

// Deposed implements coordinator.Observer.
func (f *Farm) Deposed() {
	f.leader.Set(0)
	f.Surveyed(scheduler.Load{}, nil)
	f.runs.forget()
}

// Recorded implements coordinator.Observer.
func (f *Farm) Recorded(target protocol.TargetName, e protocol.Event) {
	f.runs.record(target, e)
	// Runs that share a build each have its events.
	if e.Attempt.Run == e.Run || e.Attempt == (protocol.AttemptID{}) {
		f.attempts.record(e)
	}
}

// Surveyed implements coordinator.Observer.
func (f *Farm) Surveyed(load scheduler.Load, workers []protocol.WorkerStatus) {
	var serving, draining, sick, slots int
	for _, w := range workers {
		switch {
		case w.Presence == protocol.Gone:
		case w.Presence == protocol.Draining:
			draining++
		case w.Sick != "":
			sick++
		default:
			serving++
			slots += w.Capacity.Slots
		}
	}
	f.slots.Set(float64(slots))
	setStates(f.workers, map[string]int{"serving": serving, "draining": draining, "sick": sick})
	setStates(f.builds, map[string]int{"queued": load.Queued, "unplaceable": load.Unplaceable, "running": load.Running})
}

func setStates(gauge *prometheus.GaugeVec, counts map[string]int) {
	for state, count := range counts {
		gauge.WithLabelValues(state).Set(float64(count))
	}
}
