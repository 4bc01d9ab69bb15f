package dashboard_test

import (
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/migrate"
	"github.com/rookery-farm/rookery/internal/migrate/rules"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const ok = http.StatusOK

func TestATargetIsJudgedByItsLastNight(t *testing.T) {
	f, now := newFarm(t), time.Now()
	f.expect("/", ok, "status empty", "no run yet")
	f.Night(f.Build("test/a-1"))
	f.run(protocol.Request{ID: "old", Night: true}, now.AddDate(0, 0, -3), 2, protocol.RunSucceeded)
	f.expect("/", ok, "status overdue", "needs attention")
	f.run(protocol.Request{ID: "broken", Night: true}, now, 2, protocol.RunFailed)
	f.run(protocol.Request{ID: "other", Atoms: []string{"test/a"}}, now.Add(time.Second), 1, protocol.RunSucceeded)
	f.expect("/", ok, "status failing", "What broke", `href="/runs/broken/tasks/0"`)
	f.run(protocol.Request{ID: "same", Atoms: []string{"test/a"}}, now.Add(time.Second), 1, protocol.RunFailed)
	f.expect("/failures", ok, "1 package, 1 cause", `href="/runs/same/tasks/0"`)
	f.run(protocol.Request{ID: "again", RetryOf: "broken"}, now.Add(2*time.Second), 2, protocol.RunSucceeded)
	f.run(protocol.Request{ID: "trial", Trial: true}, now.Add(3*time.Second), 1, protocol.RunFailed)
	f.expect("/", ok, "The target is current", "!What broke")
}

var link = regexp.MustCompile(`(?:href|src)="([^"]*)`)

func TestEveryLinkLeadsToAPageAndForeignTextStaysText(t *testing.T) {
	f := newFarm(t)
	f.Night(f.Build("cat0/pkg0-0.9"), f.Build("test/gone-1"))
	f.Night(f.Build("cat0/pkg0-1.0", "DESCRIPTION=<i>slanted</i>", "IUSE=+ssl doc", "USE=ssl", "HOMEPAGE=javascript:alert(1)"), f.Build("test/c++-1", "VARIANT=small"))
	f.run(protocol.Request{ID: "night", Night: true}, time.Now(), 3, protocol.RunFailed)
	f.run(protocol.Request{ID: "live", Atoms: []string{"<i>atom</i>"}}, time.Now(), 4, "")
	f.putLog("night", 100<<10)
	report := migrate.Report{To: "8", Warnings: []string{"<i>warning</i>"}, Holdups: []migrate.Holdup{{Eclass: "<i>"}}, Ebuilds: []*migrate.Ebuild{
		{CPV: f.cpv(0), Status: migrate.NeedsWork, Findings: []rules.Finding{{Message: "<i>finding</i>\x1b[0m"}}, Error: "<i>error</i>"},
	}}
	f.Check(report.Save(t.Context(), f.Store, "eapi-8", time.Now()))

	seen, queue := map[string]bool{}, []string{"/", "/packages?q=%3Ci%3E"}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, match := range link.FindAllStringSubmatch(f.expect(queue[0], ok, "!<i>", "!\x1b", "!javascript:", "!ZgotmplZ", "!%!"), -1) {
			address, _, _ := strings.Cut(html.UnescapeString(match[1]), "#")
			if path, _, _ := strings.Cut(queue[0], "?"); strings.HasPrefix(address, "?") {
				address = path + address
			}
			if address != "" && !seen[address] && !strings.HasPrefix(address, "/api/") && !strings.HasPrefix(address, binhost.Route) {
				seen[address], queue = true, append(queue, address)
			}
		}
	}
	f.expect("/packages/cat0/pkg0", ok, "&lt;i&gt;slanted", ">ssl<", ">-doc<", "/runs/night/tasks/0")
	f.expect("/packages/cat0/pkg0/files", ok, "/usr/share/pkg0")
	f.expect("/packages/cat1/pkg1", ok, "Not published", "/runs/live/tasks/1")
	f.expect("/targets/default/diff", ok, "0.9 → 1.0", "status removed", "status added")
	f.expect("/targets/default", ok, "sync-uri = http://example.com/binhost/default\nverify-signature = true")
	f.expect("/migrations/eapi-8", ok, "&lt;i&gt;finding")
	f.expect("/runs/live", ok, "data-live", "About ")
	f.expect("/runs/night", ok, "!data-live")
}

func TestALogOpensAtItsFirstErrorAndPagesFromThere(t *testing.T) {
	f := newFarm(t)
	f.run(protocol.Request{ID: "r"}, time.Now(), 2, protocol.RunFailed)
	line := f.putLog("r", 1<<20)
	marked := fmt.Sprintf(`data-line="%d" class="mark error">a.c:1:1: error: the needle`, line)
	if body := f.expect("/runs/r/tasks/0", ok, marked); strings.Count(body, "data-line") != 500 {
		t.Errorf("the page has %d lines", strings.Count(body, "data-line"))
	}
	f.expect("/runs/r/tasks/0?from=1", ok, "lines 1–500 ", "from=501", "!needle")
	f.expect("/runs/r/tasks/0?to=1000", ok, "lines 501–1,000 ")
	f.expect("/runs/r/tasks/0?find=needle", ok, marked)
	f.expect(fmt.Sprint("/runs/r/tasks/0?find=needle&line=", line), ok, marked, "!No line has")
	f.expect("/runs/r/tasks/0?find=thread", ok, "No line has")
	f.expect("/runs/r/tasks/0?line=2000000000", ok, `class="mark"`, "!>Later<")
	f.expect("/runs/r/tasks/1", ok, "The store has no log")
}

func TestPagesOfALargeFarmStaySmall(t *testing.T) {
	const packages, limit = 2000, 256 << 10
	f := newFarm(t)
	f.shelve(packages)
	f.run(protocol.Request{ID: "night", Night: true}, time.Now(), packages, protocol.RunFailed)
	for _, address := range []string{"/", "/runs/night", "/runs/night/tasks/1", "/failures", "/packages", "/targets/default/diff"} {
		if size := len(f.expect(address, ok)); size > limit {
			t.Errorf("%s has %d bytes", address, size)
		}
	}
	f.expect("/packages?page=999", ok, "1,901–2,000 of 2,000")
	f.expect("/packages?q=%3Dcat34/PKG1234-1.0", ok, "1 package with")
	if body := f.expect("/packages?q=pkg19", ok); strings.Index(body, "/pkg19\"") > strings.Index(body, "/pkg1950\"") {
		t.Error("the exact name is not first")
	}
	f.expect("/failures", ok, "20 packages, 7 causes")
}

func TestARunOutlivesItsPlan(t *testing.T) {
	f := newFarm(t)
	f.run(protocol.Request{ID: "r"}, time.Now(), 3, protocol.RunFailed)
	for _, key := range f.Keys(store.Key("blobs/")) {
		f.Check(f.Store.Delete(t.Context(), key))
	}
	f.expect("/runs/r", ok, "no longer in the store", "cat2/pkg2-1.0", "Timeline")
}

func TestWrongAddressesSayWhatIsWrong(t *testing.T) {
	f := newFarm(t)
	f.Night(f.Build("test/a-1"))
	f.run(protocol.Request{ID: "r"}, time.Now(), 1, protocol.RunFailed)
	for address, want := range map[string]string{
		"/nowhere": "no page", "/runs/x": "no run", "/runs/a.*": "no run", "/runs/r/tasks/1": "no task", "/runs/r/tasks/-1": "no task",
		"/runs/r/tasks/0?attempt=2": "no attempt 2", "/targets/x": "no target", "/targets/default/diff?from=9": "no generation 9",
		"/packages/test/b": "no target has published", "/packages/test/a/files?version=2": "not in a current", "/migrations/..%2Fx": "no report",
	} {
		f.expect(address, http.StatusNotFound, want)
	}
	f.expect("/runs/r/tasks/0?line=x", http.StatusBadRequest, "line is a number")
	f.expect("/targets/default/diff?to=0", http.StatusBadRequest, "to is a number")
}

func TestAPrivateTargetsPackagesNeedAToken(t *testing.T) {
	f := newFarm(t)
	f.Add(binhost.Terms{Private: true}, f.Build("test/secret-1", "DESCRIPTION=hush"))
	f.expect("/packages", ok, "!secret", "/sign-in")
	f.expect("/packages/test/secret", ok, "!hush")
	f.expect("/targets/default", ok, "client:TOKEN@", "!"+token)
	for _, address := range []string{"/sign-in", "/packages/test/secret/files", "/targets/default/diff"} {
		for password, refused := range map[string]bool{"": true, "wrong": true, token: false} {
			request := httptest.NewRequest(http.MethodGet, address, nil)
			request.SetBasicAuth("any", password)
			if status := f.ask(request).Code; (status == http.StatusUnauthorized) != refused || !refused && status >= http.StatusBadRequest {
				t.Errorf("%s with %q: status %d", address, password, status)
			}
		}
	}
}

func TestWithoutATokenOnlyALoopbackHostIsAnswered(t *testing.T) {
	f := newFarm(t)
	f.config.LoopbackOnly = true
	f.restart()
	f.expect("http://farm.example/", http.StatusForbidden, "loopback")
	response := f.ask(httptest.NewRequest(http.MethodGet, "http://localhost:7380/", nil))
	if policy := response.Header().Get("Content-Security-Policy"); response.Code != ok || !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("status %d, with the policy %q", response.Code, policy)
	}
}
