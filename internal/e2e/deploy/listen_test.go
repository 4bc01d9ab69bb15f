package deploy_test

import (
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/testenv"
)

func (f *farm) awaitProbe(url string, wantStatus int, wantBody string) {
	f.T.Helper()
	f.Eventually(url+" to say "+wantBody, func() bool {
		status, body := f.ask(http.MethodGet, url)
		return status == wantStatus && strings.Contains(body, wantBody)
	})
}

func TestNothingListensBeyondLoopbackUnguarded(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	refused := func(want string, args ...string) {
		t.Helper()
		p := s.Start(append(append([]string{"coordinator", "--state-dir", s.Path("state")}, s.TreeFlags()...), args...)...)
		if strings.Contains(p.Expect(2, want).Output(), "serving") {
			t.Errorf("with %q it listened", args)
		}
	}
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0", "localhost.invalid:0", ""} {
		refused("needs a token", "--listen", address)
	}
	refused("loopback only", "--nats-listen", "0.0.0.0:0")
}

func TestProbesNeedNoLoopbackHost(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	_, api := s.Coordinator("coordinator", s.NATS())
	for path, want := range map[string]int{"/metrics": http.StatusOK, "/healthz": http.StatusOK, "/readyz": http.StatusOK, "/api/v1/runs": http.StatusForbidden} {
		request, err := http.NewRequest(http.MethodGet, api+path, nil)
		s.Check(err)
		request.Host = "farm.example"
		response, err := http.DefaultClient.Do(request)
		s.Check(err)
		if response.Body.Close(); response.StatusCode != want {
			t.Errorf("%s: status %d, want %d", path, response.StatusCode, want)
		}
	}
}

func TestADaemonIsReadyOnlyWithNATS(t *testing.T) {
	t.Parallel()
	f := newFarm(site.New(t))
	nats, probes := f.FreeAddress(), f.FreeAddress()
	f.Start(append([]string{"coordinator", "--nats", nats, "--listen", "127.0.0.1:0", "--metrics-listen", probes, "--state-dir", f.Path("state")}, f.TreeFlags()...)...)
	f.awaitProbe("http://"+probes+"/readyz", http.StatusServiceUnavailable, "starting")
	f.get("http://" + probes + "/healthz")

	host, port, _ := strings.Cut(nats, ":")
	server := f.StartProgram(testenv.Tool(t, "nats-server"), "--addr", host, "--port", port, "--jetstream", "--store_dir", f.Path("nats"))
	f.awaitProbe("http://"+probes+"/readyz", http.StatusOK, "ok")
	server.Signal(syscall.SIGKILL)
	f.awaitProbe("http://"+probes+"/readyz", http.StatusServiceUnavailable, "NATS")
}
