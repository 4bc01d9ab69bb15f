package night_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"syscall"
	"testing"

	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func TestCoordinatorRunsNightsOnSchedule(t *testing.T) {
	t.Parallel()
	reports := make(chan night.Report, 100)
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var report night.Report
		if err := json.NewDecoder(r.Body).Decode(&report); err != nil {
			t.Error(err)
		}
		reports <- report
	}))
	defer hook.Close()
	m := newMirror(t, "    packages: [test/lib]\n    schedule: \"@every 1s\"\n    timezone: Europe/Berlin\n    webhook: "+hook.URL+"\n")
	firstTree(m)
	commit := m.commit()
	nats := m.NATS()
	api := m.FreeAddress()
	coordinator := m.Start("coordinator", "--nats", nats, "--listen", api)
	coordinator.Await("accepted a run")

	// With no worker the first night cannot end, so no second one may start.
	m.Start("night", "--coordinator", api).Expect(1, "has not finished")
	m.Worker("worker", nats)
	m.Eventually("two reports", func() bool { return len(reports) >= 2 })
	var listed struct{ Runs []protocol.RunSummary }
	m.Check(json.Unmarshal([]byte(m.Start("status", "--json", "--coordinator", api).Expect(0).Stdout()), &listed))
	coordinator.Signal(syscall.SIGTERM)
	coordinator.Expect(0)

	first, second := <-reports, <-reports
	if names(first.Updated) != "test/lib-1" || first.Trees["test"] != commit || !strings.Contains(first.Text, "1 built") {
		t.Errorf("the first report: %+v", first)
	}
	if second.Run == first.Run || second.Built+len(second.Updated) > 0 {
		t.Errorf("the second report: %+v", second)
	}
	for i, run := range listed.Runs[1:] {
		if run.Accepted.Before(listed.Runs[i].Finished) {
			t.Errorf("the night %s began before %s had ended", run.ID, listed.Runs[i].ID)
		}
	}
}
