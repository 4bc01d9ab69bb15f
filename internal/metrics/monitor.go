// Package metrics shows a daemon to Prometheus and to probes. docs/deploying.md
// lists the metrics.
package metrics

import (
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Monitor holds the metrics and the readiness of one daemon.
type Monitor struct {
	registry *prometheus.Registry
	check    atomic.Pointer[func() error]
}

// New makes the Monitor of a daemon that is still starting.
func New() *Monitor {
	m := &Monitor{registry: prometheus.NewRegistry()}
	m.ReadyWhen(func() error { return errors.New("starting") })
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	promauto.With(m.registry).NewGaugeFunc(
		prometheus.GaugeOpts{Name: "rookery_ready", Help: "1 if /readyz succeeds."},
		func() float64 { return number(m.ready() == nil) })
	return m
}

// ReadyWhen sets the check behind /readyz. Anyone may read its error.
func (m *Monitor) ReadyWhen(check func() error) { m.check.Store(&check) }

func (m *Monitor) ready() error { return (*m.check.Load())() }

// Mount adds /metrics, /healthz and /readyz to a server. They need no token.
func (m *Monitor) Mount(mux *http.ServeMux) {
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	// A restart mends nothing that NATS or the store has broken, so this asks neither.
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := m.ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
}

func number(truth bool) float64 {
	if truth {
		return 1
	}
	return 0
}
