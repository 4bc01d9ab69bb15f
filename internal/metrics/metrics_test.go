package metrics_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/metrics"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

func get(m *metrics.Monitor, path string) (status int, body string) {
	mux, w := http.NewServeMux(), httptest.NewRecorder()
	m.Mount(mux)
	mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
	return w.Code, w.Body.String()
}

func expect(t *testing.T, m *metrics.Monitor, samples ...string) {
	t.Helper()
	_, scrape := get(m, "/metrics")
	for _, sample := range samples {
		if !strings.Contains(scrape, "\n"+sample+"\n") {
			t.Errorf("the scrape lacks %s", sample)
		}
	}
}

func expectNone(t *testing.T, m *metrics.Monitor, text string) {
	t.Helper()
	if _, scrape := get(m, "/metrics"); strings.Contains(scrape, text) {
		t.Errorf("the scrape has %s", text)
	}
}

func TestProbes(t *testing.T) {
	m := metrics.New()
	probe := func(path string, wantStatus int, wantBody string) {
		t.Helper()
		if status, body := get(m, path); status != wantStatus || body != wantBody+"\n" {
			t.Errorf("%s: %d %q, want %d %q", path, status, body, wantStatus, wantBody)
		}
	}
	probe("/healthz", http.StatusOK, "ok")
	probe("/readyz", http.StatusServiceUnavailable, "starting")
	m.ReadyWhen(func() error { return nil })
	probe("/readyz", http.StatusOK, "ok")
	expect(t, m, "rookery_ready 1")
	m.ReadyWhen(func() error { return errors.New("draining") })
	probe("/readyz", http.StatusServiceUnavailable, "draining")
	probe("/healthz", http.StatusOK, "ok")
	expect(t, m, "rookery_ready 0")
}

func TestOnlyTheLeaderDescribesTheFarm(t *testing.T) {
	m := metrics.New()
	farm := m.Farm()
	worker := func(presence protocol.Presence, sick string) protocol.WorkerStatus {
		return protocol.WorkerStatus{Heartbeat: protocol.Heartbeat{Presence: presence, Capacity: protocol.Capacity{Slots: 4}}, Sick: sick}
	}
	farm.Led([]protocol.RunSummary{{Request: protocol.Request{Target: "a"}}})
	farm.Surveyed(scheduler.Load{Queued: 7, Unplaceable: 1, Running: 3}, []protocol.WorkerStatus{
		worker(protocol.Serving, ""), worker(protocol.Serving, ""), worker(protocol.Serving, "disk full"),
		worker(protocol.Draining, ""), worker(protocol.Gone, ""),
	})
	expect(t, m, "rookery_leader 1", "rookery_worker_slots 8", `rookery_runs_active{target="a"} 1`,
		`rookery_builds{state="queued"} 7`, `rookery_builds{state="unplaceable"} 1`, `rookery_builds{state="running"} 3`,
		`rookery_workers{state="serving"} 2`, `rookery_workers{state="sick"} 1`, `rookery_workers{state="draining"} 1`)
	farm.Deposed()
	expect(t, m, "rookery_leader 0", "rookery_worker_slots 0", `rookery_builds{state="queued"} 0`, `rookery_workers{state="serving"} 0`)
	expectNone(t, m, "rookery_runs_active")
}

func TestANewLeaderKnowsTheLastPublish(t *testing.T) {
	run := func(target protocol.TargetName, finished int64, outcome protocol.Outcome) protocol.RunSummary {
		return protocol.RunSummary{Request: protocol.Request{Target: target}, Finished: time.Unix(finished, 0), Outcome: outcome}
	}
	m := metrics.New()
	m.Farm().Led([]protocol.RunSummary{
		run("a", 200, protocol.Outcome{Status: protocol.RunFailed, Binhost: "a"}),
		run("a", 100, protocol.Outcome{Status: protocol.RunSucceeded, Binhost: "a"}),
		run("a", 300, protocol.Outcome{Status: protocol.RunFailed, Binhost: "a", Error: "the store is away"}),
		run("a", 400, protocol.Outcome{Status: protocol.RunCancelled}),
		run("b", 500, protocol.Outcome{Status: protocol.RunSucceeded, Binhost: "b"}),
	})
	expect(t, m, `rookery_last_publish_timestamp_seconds{target="a"} 200`, `rookery_last_run_failed{target="a"} 1`,
		`rookery_last_publish_timestamp_seconds{target="b"} 500`, `rookery_last_run_failed{target="b"} 0`,
		`rookery_runs_active{target="a"} 0`, `rookery_runs_total{status="failed",target="a"} 0`)
}

func TestASharedBuildIsTimedOnce(t *testing.T) {
	m := metrics.New()
	farm := m.Farm()
	attempt := protocol.AttemptID{TaskRef: protocol.TaskRef{Run: "one"}, Number: 1}
	usage := &protocol.Usage{Wall: 5 * time.Second, Phases: map[protocol.Phase]time.Duration{"src_compile": 4 * time.Second}}
	for _, run := range []protocol.RunID{"one", "two"} {
		farm.Recorded("a", protocol.Event{Run: run, Kind: protocol.Retrying, Attempt: attempt, Failure: &protocol.Failure{Cause: protocol.CauseLost}})
		farm.Recorded("a", protocol.Event{Run: run, Kind: protocol.Built, Attempt: attempt, Usage: usage})
	}
	expect(t, m, `rookery_packages_total{result="built",target="a"} 2`, `rookery_failures_total{cause="lost"} 1`,
		"rookery_build_duration_seconds_sum 5", `rookery_phase_duration_seconds_sum{phase="src_compile"} 4`)
}

func TestAWorkerCannotAddSeries(t *testing.T) {
	m := metrics.New()
	m.Farm().Recorded("a", protocol.Event{
		Kind: protocol.Failed, Failure: &protocol.Failure{Cause: "invented"},
		Usage: &protocol.Usage{Phases: map[protocol.Phase]time.Duration{"invented\xff": time.Second}},
	})
	expect(t, m, `rookery_failures_total{cause="other"} 1`, `rookery_phase_duration_seconds_count{phase="other"} 1`)
	expectNone(t, m, "invented")
}
