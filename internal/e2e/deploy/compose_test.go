//go:build compose

package deploy_test

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// composeFarm is docker-compose.yml under a name and on ports of its own, with
// a copy of the examples.
type composeFarm struct {
	*farm
	prometheus string
}

func (c *composeFarm) run(program string, args ...string) string {
	c.T.Helper()
	return c.StartProgram(program, args...).Expect(0).Stdout()
}

func (c *composeFarm) compose(args ...string) string {
	c.T.Helper()
	return c.run(testenv.Project("scripts", "farm"), args...)
}

func up(t *testing.T) *composeFarm {
	t.Helper()
	c := &composeFarm{farm: &farm{Site: site.New(t)}}
	port := func(variable string) string {
		address := c.FreeAddress()
		c.Env = append(c.Env, variable+"="+address[strings.LastIndexByte(address, ':')+1:])
		return address
	}
	c.api, c.s3, c.prometheus = "https://"+port("FARM_API_PORT"), "https://"+port("FARM_S3_PORT"), "http://"+port("FARM_PROMETHEUS_PORT")
	c.Env = append(c.Env, "HOME="+os.Getenv("HOME"), "DOCKER_HOST="+os.Getenv("DOCKER_HOST"), "COMPOSE_PROJECT_NAME=rookerytest"+strings.ToLower(rand.Text()[:6]),
		"FARM_SECRETS="+c.Path("secrets"), "FARM_TREE="+c.Path("examples"), "FARM_WORKERS=2", "FARM_JOBS=1")
	c.run("cp", "--archive", testenv.Project("examples"), c.Path("examples"))
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(c.compose("logs", "--no-color", "--tail", "30"))
		}
		c.compose("down", "--volumes")
	})
	c.compose("up")
	return c
}

// workers maps each worker's name to its container.
func (c *composeFarm) workers() map[protocol.WorkerID]string {
	c.T.Helper()
	containers := map[protocol.WorkerID]string{}
	for id := range strings.FieldsSeq(c.compose("ps", "--quiet", "worker")) {
		containers[protocol.WorkerID(c.run("docker", "exec", id, "cat", "/var/lib/rookery/worker/name"))] = id
	}
	return containers
}

func TestTheExamplesBuildOnTheComposeFarm(t *testing.T) {
	c := up(t)
	workers := c.workers()
	c.Eventually("both workers to be listed", func() bool { return strings.Count(c.client("workers").Expect(0).Stdout(), "serving") == 2 })

	builds := map[protocol.WorkerID]int{}
	for _, e := range c.client("build", "--json", "app-misc/caw").Expect(0).Events(protocol.Built) {
		builds[e.Worker]++
	}
	if len(workers) != 2 || len(builds) != 2 {
		t.Fatalf("builds by worker: %v, want some on each of %v", builds, workers)
	}
	c.expectIndex(1)

	c.buildAndLoseAWorker(workers)
	c.checkBashAtGlobalScope()
	c.checkPrometheus()
	c.checkPorts()
}

// expectIndex checks that the public index has the examples, each from its nth build.
func (c *composeFarm) expectIndex(n int) {
	c.T.Helper()
	binhost := c.api + "/binhost/default/"
	index := c.get(binhost + "Packages")
	if direct := c.get(c.s3 + "/rookery/binhost/default/Packages"); direct != index {
		c.T.Errorf("the bucket has another index:\n%s", direct)
	}
	for _, name := range []string{"acct-group/caw/caw-0", "acct-user/caw/caw-0", "dev-libs/libcaw/libcaw-1.0", "app-misc/caw/caw-1.0"} {
		path := fmt.Sprintf("%s-%d.gpkg.tar", name, n)
		if !strings.Contains(index, "PATH: "+path+"\n") {
			c.T.Fatalf("the index lacks %s:\n%s", path, index)
		}
		c.get(binhost + path)
	}
}

// holdLibcaw changes every build key, and keeps the build of libcaw waiting for
// a file that only the test can put in its container.
const holdLibcaw = `
post_src_compile() {
	[[ ${PN} != libcaw ]] || until [[ -e ${T}/go-on ]]; do sleep 0.1; done
}
`

func (c *composeFarm) buildAndLoseAWorker(workers map[protocol.WorkerID]string) {
	c.T.Helper()
	c.Write("examples/config/etc/portage/bashrc", holdLibcaw)
	build := c.client("build", "--json", "app-misc/caw")
	first := c.awaitCompile(build, 1)
	c.run("docker", "rm", "--force", "--volumes", workers[first])
	second := c.awaitCompile(build, 2)
	c.run("docker", "exec", workers[second], "find", "/var/lib/rookery", "-type", "d", "-name", "temp", "-exec", "touch", "{}/go-on", ";")

	build.Expect(0)
	lost := slices.ContainsFunc(build.Events(protocol.Retrying), func(e protocol.Event) bool {
		return e.Worker == first && e.Failure.Cause == protocol.CauseLost
	})
	if built := len(build.Events(protocol.Built)); !lost || built != 4 {
		c.T.Errorf("%d packages were built, want 4; %s was found lost: %t", built, first, lost)
	}
	c.expectIndex(2)
}

// awaitCompile waits until libcaw is compiled for the nth time, and says where.
func (c *composeFarm) awaitCompile(build *site.Process, n int) (at protocol.WorkerID) {
	c.T.Helper()
	c.Eventually("libcaw to be compiled", func() bool {
		if build.Ended() {
			c.T.Fatal("the run ended early")
		}
		compiles := 0
		for _, e := range build.Events(protocol.Started, protocol.Entered) {
			if e.Task.CPV.PF() != "libcaw-1.0" {
				continue
			}
			if at = cmp.Or(e.Worker, at); e.Phase == "src_compile" {
				compiles++
			}
		}
		return compiles == n
	})
	return at
}

// checkBashAtGlobalScope checks that the sandbox for metadata works in the
// coordinator's container, under Docker's own seccomp filter.
func (c *composeFarm) checkBashAtGlobalScope() {
	c.T.Helper()
	c.Write("examples/overlay/app-misc/nosy/nosy-1.ebuild", "EAPI=8\nSLOT=0\nKEYWORDS=amd64\nDESCRIPTION=$(/bin/uname)\n")
	c.client("build", "app-misc/nosy").Expect(1, `it tried to run "/bin/uname"`)
}

// checkPrometheus has the real server run the alerts and the dashboard's queries.
func (c *composeFarm) checkPrometheus() {
	c.T.Helper()
	answers := func(query string) bool {
		return !strings.Contains(c.get(c.prometheus+"/api/v1/query?query="+url.QueryEscape(query)), `"result":[]`)
	}
	queries := []string{`rookery_failures_total{cause="lost"} > 0`, `rookery_ready{job="rookery-worker"} == 1`, `ALERTS{alertname="RookeryRunFailed"}`}
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	c.Check(json.Unmarshal([]byte(c.read(shipped("grafana/dashboard.json"))), &dashboard))
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, target.Expr)
		}
	}
	for _, query := range queries {
		c.Eventually("an answer to "+query, func() bool { return answers(query) })
	}
	if rules := c.get(c.prometheus + "/api/v1/rules"); strings.Contains(rules, `"health":"err"`) {
		c.T.Errorf("a rule fails: %s", rules)
	}
}

func (c *composeFarm) checkPorts() {
	c.T.Helper()
	published := regexp.MustCompile(`(\S+):\d+->`).FindAllStringSubmatch(c.compose("ps"), -1)
	if len(published) != 3 || slices.ContainsFunc(published, func(m []string) bool { return m[1] != "127.0.0.1" }) {
		c.T.Errorf("published ports: %q, want three on loopback", published)
	}
}
