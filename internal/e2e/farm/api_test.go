package farm_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/protocol"
)

func TestWhatTheAPIAnswers(t *testing.T) {
	r := newRig(t)
	r.coordinator("c")
	guarded, open := r.serveAPI(token).URL, r.serveAPI("").URL
	const good = `{"id":"one","atoms":["a"]}`
	for _, c := range []struct {
		server, route, header, body string
		status                      int
		answer                      string
	}{
		{guarded, "GET /runs", "Authorization: ", "", 200, `{"runs":[]}`},
		{guarded, "GET /workers", "Authorization: ", "", 200, `{"workers":[]}`},
		{guarded, "POST /runs", "Authorization: ", good, 401, "token"},
		{guarded, "POST /runs", "Authorization: Bearer wrong", good, 401, "token"},
		{open, "POST /runs", "Sec-Fetch-Site: cross-site", good, 403, ""},
		{open, "GET /runs", "Host: farm.example.org", "", 403, "loopback"},
		{guarded, "POST /runs", "Content-Type: text/plain", good, 400, "application/json"},
		{guarded, "POST /runs", "", `{"atoms":`, 400, "reading the request"},
		{guarded, "POST /runs", "", `{"atom":["a"]}`, 400, `unknown field \"atom\"`},
		{guarded, "POST /runs", "", `{}`, 400, "no atom"},
		{guarded, "POST /runs", "", `{"id":"a.>","atoms":["a"]}`, 400, "a run's ID is"},
		{guarded, "POST /runs", "", `{"target":"other","atoms":["a"]}`, 400, "no target"},
		{guarded, "POST /runs", "", `{"atoms":["a"],"limits":{"total_ns":-1}}`, 400, "negative"},
		{guarded, "POST /runs", "", `{"atoms":["` + strings.Repeat("a", 1000<<10) + `"]}`, 400, "larger than the limit"},
		{guarded, "POST /runs", "", `{"retry_of":"none"}`, 400, "there is no run"},
		{guarded, "GET /runs", "", "", 200, `{"runs":[]}`},

		{guarded, "POST /runs", "", good, 200, `{"id":"one"}`},
		{open, "POST /runs", "Authorization: ", `{"id":"one","atoms":["b"]}`, 200, `{"id":"one"}`},
		{guarded, "GET /runs/one", "", "", 200, `"atoms":["a"]`},
		{guarded, "POST /runs", "", `{"retry_of":"one"}`, 400, "has not finished"},
		{guarded, "GET /runs/one/tasks/0/log", "", "", 404, "has not been started"},
		{guarded, "GET /runs/one/tasks/a/log", "", "", 400, "number"},
		{guarded, "GET /runs/one/tasks/0/log?follow=maybe", "", "", 400, "true or false"},
		{guarded, "GET /runs/one/events?skip=-1", "", "", 400, "number"},
		{guarded, "POST /runs/one/cancel", "Authorization: ", "", 401, "token"},
		{guarded, "POST /runs/one/cancel", "", "", 200, `"status":"cancelled"`},
		{guarded, "POST /runs/one/cancel", "", "", 200, `"status":"cancelled"`},
		{guarded, "GET /runs/one/events", "", "", 200, `"event":"finished"`},
		{guarded, "GET /runs/one/tasks/0/log?follow=true", "", "", 404, "has not been started"},

		{guarded, "GET /runs/none", "", "", 404, "there is no run"},
		{guarded, "GET /runs/*/events", "", "", 404, "there is no run"},
		{guarded, "POST /runs/none/cancel", "", "", 404, "there is no run"},
		{guarded, "DELETE /runs/one", "", "", 404, "no route"},
	} {
		if status, answer := r.request(c.server, c.route, c.header, c.body); status != c.status || !strings.Contains(answer, c.answer) {
			t.Errorf("%s with %q and %.60q: %d %.200s, want %d and %s", c.route, c.header, c.body, status, answer, c.status, c.answer)
		}
	}
}

// request has the token and is JSON, unless header says otherwise.
func (r *rig) request(server, route, header, body string) (status int, answer string) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(r.ctx, method, server+"/api/v1"+path, strings.NewReader(body))
	r.Check(err)
	request.Header = http.Header{"Authorization": {"Bearer " + token}, "Content-Type": {"application/json"}}
	if name, value, ok := strings.Cut(header, ": "); ok {
		request.Header.Set(name, value)
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultClient.Do(request)
	r.Check(err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	r.Check(err)
	return response.StatusCode, string(data)
}

func TestAClientSeesEachEventOnceAcrossARestart(t *testing.T) {
	r := newRig(t)
	leader := r.coordinator("c")
	r.worker("w")
	first, second := r.serveAPI(token), r.serveAPI(token)
	run := r.submit("a", "b")
	var seen, stored []protocol.Event
	var follower errgroup.Group
	begun := make(chan struct{}, 9)
	follower.Go(func() error {
		return client(first.URL, second.URL).Follow(r.ctx, run, func(e protocol.Event) error {
			if seen = append(seen, e); e.Kind == protocol.Started {
				begun <- struct{}{}
			}
			return nil
		})
	})
	<-begun
	a := r.started("a", 1)
	shut(first)
	leader.crash()
	a.succeed()
	r.coordinator("c")
	r.started("b", 1).succeed()
	r.Check(follower.Wait())
	r.Check(r.gateway.Follow(r.ctx, run, func(e protocol.Event) error {
		stored = append(stored, e)
		return nil
	}))
	if !reflect.DeepEqual(seen, stored) {
		t.Errorf("the client saw\n%+v\nand the log has\n%+v", seen, stored)
	}
}

func TestFollowingALogEndsWhenItsWorkerIsLost(t *testing.T) {
	r := newRig(t)
	r.policy.Timeout = 2 * time.Second
	r.coordinator("c")
	attempt := r.ghost(r.submit("a"))
	if err := r.gateway.Log(r.ctx, attempt.TaskRef, true, &bytes.Buffer{}); !errors.Is(err, protocol.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}

func TestTheCommands(t *testing.T) {
	r := newRig(t)
	r.coordinator("c")
	r.Env = append(r.Env, "ROOKERY_COORDINATOR="+r.serveAPI(token).URL)
	expect := func(status int, command string, want ...string) {
		t.Helper()
		got := strings.Join(strings.Fields(r.Start(strings.Fields(command)...).Expect(status).Output()), " ")
		for _, part := range want {
			if !strings.Contains(got, part) {
				t.Errorf("%s printed %q, without %q", command, got, part)
			}
		}
	}
	run := strings.TrimSpace(r.Start("build", "--detach", "--timeout", "1h", "lib", "app", "plugin").Expect(0).Stdout())
	r.await(protocol.RunID(run), protocol.Queued)
	logs := r.Start("logs", "-f", "lib")
	r.worker("w")
	lib := r.started("lib", 1)
	if lib.Limits.Total != time.Hour {
		t.Errorf("the build's limits are %+v", lib.Limits)
	}
	fmt.Fprintln(lib.Log, "compiling")
	logs.Await("compiling")
	expect(0, "workers", "w 1/1 4 8.0 GiB x86_64 - serving")
	expect(0, "status", run+" default building 0/3 0")
	fmt.Fprintln(lib.Log, "linking")
	lib.succeed()
	if got := logs.Expect(0).Output(); got != "compiling\nlinking\n" {
		t.Errorf("logs -f printed %q", got)
	}

	app := r.started("app", 1)
	expect(0, "cancel "+run, "Cancelled "+run)
	r.Eventually("the build to be stopped", func() bool { return app.ctx.Err() != nil })
	expect(0, "status "+run, "cancelled 1/3", "test/lib-1 built w", "test/app-1 cancelled w")
	r.ExpectPublished()

	retry := r.Start("retry", "--json", run)
	r.started("app", 2).fail("make died")
	failed := string(retry.Expect(1).Events(protocol.Failed)[0].Run)
	expect(0, "status "+failed, "test/lib-1 reused", "test/app-1 failed w make died", "test/plugin-1 blocked")
	expect(0, "logs app", "make died")
	expect(0, "logs "+failed+" test/lib", "compiling linking")
	expect(1, "cancel "+failed, "has failed already")
	expect(1, "logs nothing", "no build of nothing")
	expect(1, "status none", `there is no run "none"`)
	r.expectBuilds("lib", 1)
	r.expectBuilds("app", 2)
	r.ExpectPublished("test/lib-1")
}
