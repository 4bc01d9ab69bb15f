package deploy_test

import (
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// curious prints, and installs, all that it can learn of its surroundings.
const curious = `
look() { set; cat /proc/[0-9]*/{environ,cmdline} /proc/self/mountinfo 2>/dev/null | tr '\0' '\n'; }
pkg_setup() { look; }
src_compile() { look | tee seen; }
src_install() { look >>seen; insinto /usr/share; doins seen; }`

// TestBuildWithCredentials has one farm for all that needs a real build, since
// sending the base through S3 is slow.
func TestBuildWithCredentials(t *testing.T) {
	t.Parallel()
	f := newFarm(site.New(t))
	f.Ebuild("test/curious-1", curious)
	f.Ebuild("test/broken-1", `src_compile() { env; die "on purpose"; }`)
	f.Ebuild("test/endless-1", `src_compile() { echo "still at it"; sleep infinity; }`)
	f.startNATS()
	f.startS3()
	f.startCoordinator()
	probes := f.FreeAddress()
	w := f.keep(f.as(worker).Worker("one", f.nats, "--metrics-listen", probes))

	if !strings.HasPrefix(f.api, "https://") {
		t.Errorf("the API is at %s", f.api)
	}
	f.keep(f.Start("build", "--coordinator", f.api, "--coordinator-ca", f.secretFile("ca.pem"), "test/curious")).Expect(1, "token")
	f.client("build", "test/curious", "dev-libs/libcaw").Expect(0)
	f.client("build", "test/curious", "test/broken").Expect(1, "on purpose")
	if index := f.get(f.s3 + "/rookery/binhost/default/Packages"); !strings.Contains(index, "CPV: dev-libs/libcaw-1.0") {
		t.Errorf("the public index lacks libcaw:\n%s", index)
	}
	f.checkMetrics(f.get(f.api + "/metrics"))

	// A live log, and an abort, cross from one NATS account to the other.
	build := f.client("build", "--json", "test/endless")
	f.Eventually("the build to start", func() bool { return len(build.Events(protocol.Entered)) > 0 })
	run := build.Events(protocol.Accepted)[0].Run
	f.client("logs", "--follow", "endless").Await("still at it")
	if status, _ := f.ask(http.MethodPost, f.api+"/api/v1/runs/"+string(run)+"/cancel"); status != http.StatusUnauthorized {
		t.Errorf("cancelling without the token: status %d", status)
	}
	f.get("http://" + probes + "/readyz")
	w.Signal(syscall.SIGTERM)
	f.awaitProbe("http://"+probes+"/readyz", http.StatusServiceUnavailable, "draining")
	f.client("cancel", string(run)).Expect(0)
	w.Expect(0)

	if strings.Contains(w.Output(), "Permissions Violation") {
		t.Error("the worker needs a right that nats.conf does not give")
	}
	f.checkNothingLeaked()
}
