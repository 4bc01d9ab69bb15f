// Package firstrun tests what a new user does: init, doctor, plan and build.
package firstrun

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/nats-io/nats-server/v2/server"

	"github.com/rookery-farm/rookery/internal/doctor"
	"github.com/rookery-farm/rookery/internal/e2e/site"
)

func TestFromInitToAnImageAsTheNextBase(t *testing.T) {
	s := site.New(t)
	s.Env = []string{"ROOKERY_CONFIG=rookery.yaml"}
	s.Ebuild("test/a-1", "src_install() { touch a; doins a; }")
	s.Ebuild("test/b-1", "DEPEND=test/a")
	s.Start(append([]string{"init", "--state-dir", "state", "test/a"}, s.TreeFlags()...)...).Expect(0)
	s.Start("doctor").Expect(0, "ran a container", "and bash 5", "Fix: run `rookery key generate`", "ready for `rookery build`")
	s.Start("plan").Expect(0, "[ebuild  N     ] test/a-1::test", "(a guess from")
	s.Start("build").Expect(0)
	s.Start("plan", "test/b").Expect(0, "1 timed in earlier builds, 1 guessed", "The store has builds of 1")
	s.Start("image", "--format", "oci", "--output", "a.tar", "test/a").Expect(0)
	s.Start("plan", "--base", "a.tar", "test/b").Expect(0, "Total: 1 package ")
}

// findings runs doctor, and gives its checks by name.
func findings(s *site.Site, status int, args ...string) map[string]doctor.Finding {
	s.T.Helper()
	var report struct {
		OK     bool
		Checks []doctor.Finding
	}
	p := s.Start(append([]string{"doctor", "--json", "--state-dir", s.Path("state"), "--store", s.Store, "--cache-size", "1"}, args...)...).Expect(status)
	s.Check(json.Unmarshal([]byte(p.Stdout()), &report))
	byName := map[string]doctor.Finding{}
	for _, f := range report.Checks {
		if byName[f.Check] = f; f.Status == doctor.Failed && (report.OK || f.Fix == "") {
			s.T.Errorf("%+v is in a report that is ok, or has no fix", f)
		}
	}
	return byName
}

func expect(t *testing.T, f doctor.Finding, status doctor.Status, part string) {
	t.Helper()
	if f.Status != status || !strings.Contains(f.Detail+" "+f.Fix, part) {
		t.Errorf("got %+v, want %s with %q", f, status, part)
	}
}

func TestDoctorNamesEachFaultAndItsFix(t *testing.T) {
	s := site.New(t)
	s.Write("file", "")
	s.Env = []string{"PATH=" + s.Dir}
	found := findings(s, 1, append(s.TreeFlags(), "--state-dir", "a:b", "--store", "file/store", "--base", "repo", "--profile", "amd46", "--cache-size", "1EiB")...)
	expect(t, found["rights"], doctor.OK, "root")
	expect(t, found["disk"], doctor.Warning, "lower --cache-size")
	expect(t, found["overlayfs"], doctor.Failed, "another --state-dir")
	expect(t, found["containerd"], doctor.Failed, "emerge app-containers/containerd")
	expect(t, found["configuration"], doctor.Failed, "did you mean amd64?")
	expect(t, found["base"], doctor.Failed, "no /bin/bash")
	expect(t, found["store"], doctor.Failed, "give --store a directory")
	if left, _ := os.ReadDir(s.Path("a:b")); len(left) > 0 {
		t.Errorf("doctor left %s behind", left[0].Name())
	}
}

func startNATS(s *site.Site, jetStream bool) string {
	nats, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: jetStream, StoreDir: s.T.TempDir(), Username: "me", Password: "word",
	})
	s.Check(err)
	nats.Start()
	s.T.Cleanup(func() { nats.Shutdown(); nats.WaitForShutdown() })
	s.Eventually("NATS", func() bool { return nats.ReadyForConnections(time.Second) })
	return nats.ClientURL()
}

func TestDoctorTriesAFarmsServices(t *testing.T) {
	s := site.New(t)
	s.UseS3()
	s.Env = append(s.Env, "ROOKERY_NATS_PASSWORD=word")
	coordinator := func(status int, args ...string) map[string]doctor.Finding {
		return findings(s, status, append(append(s.TreeFlags(), "coordinator", "--nats-user", "me"), args...)...)
	}
	url := startNATS(s, true)
	found := coordinator(0, "--nats", url)
	expect(t, found["NATS"], doctor.OK, "with JetStream")
	expect(t, found["store"], doctor.OK, "takes conditional writes")

	found = coordinator(1, "--nats", url, "--nats-user", "you", "--store", "s3://absent")
	expect(t, found["NATS"], doctor.Failed, "--nats-password-file")
	expect(t, found["store"], doctor.Failed, "the bucket exists")
	expect(t, coordinator(1, "--nats", startNATS(s, false))["NATS"], doctor.Failed, "-js")
	expect(t, findings(s, 0, "worker", "--nats", url, "--nats-user", "me")["store"], doctor.OK, "can be read")
}

// onTerminal runs rookery to its end, and calls seen with all that it has shown so far.
func onTerminal(s *site.Site, env string, seen func(string), args ...string) string {
	cmd := exec.Command(site.Binary(s.T), append(append(args[:1:1], s.TreeFlags()...), args[1:]...)...)
	cmd.Dir, cmd.Env = s.Dir, []string{"PATH=" + os.Getenv("PATH"), "TERM=xterm", "ROOKERY_CONFIG=" + os.DevNull, "ROOKERY_STATE_DIR=state", env}
	terminal, err := pty.Start(cmd)
	s.Check(err)
	defer terminal.Close()
	var shown []byte
	for buf := make([]byte, 4096); err == nil; seen(string(shown)) {
		var n int
		n, err = terminal.Read(buf)
		shown = append(shown, buf[:n]...)
	}
	if err := cmd.Wait(); err != nil {
		s.T.Fatalf("%v:\n%s", err, shown)
	}
	return string(shown)
}

func TestADownloadShowsHowFarItIs(t *testing.T) {
	s := site.New(t)
	s.Ebuild("test/a-1", "")
	tarball, halfSeen := strings.Repeat("\x00", 2048), make(chan struct{})
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Length", fmt.Sprint(len(tarball)))
		_, _ = io.WriteString(w, tarball[:1024])
		_ = http.NewResponseController(w).Flush()
		select {
		case <-halfSeen:
			_, _ = io.WriteString(w, tarball[1024:])
		case <-r.Context().Done():
		}
	}))
	defer web.Close()
	release := sync.OnceFunc(func() { close(halfSeen) })
	shown := onTerminal(s, "NO_COLOR=1", func(shown string) {
		if strings.Contains(shown, "Downloading s.tar: 50% of 2.0 KiB") {
			release()
		}
	}, "plan", "--base", fmt.Sprintf("%s/s.tar@sha256:%x", web.URL, sha256.Sum256([]byte(tarball))), "test/a")
	if !strings.Contains(shown, "\r\x1b[K\rThese are the packages") {
		t.Errorf("the line was not erased before the plan: %q", shown)
	}
}

func TestNoColorIsHonoured(t *testing.T) {
	s := site.New(t)
	s.Ebuild("test/a-1", "src_compile() { ewarn careful; }")
	colour := regexp.MustCompile("\x1b\\[[0-9;]*m")
	for _, args := range [][]string{{"plan", "test/a"}, {"doctor", "coordinator"}, {"build", "--rebuild", "test/a"}} {
		for env, want := range map[string]bool{"NO_COLOR=": true, "NO_COLOR=1": false} {
			if shown := onTerminal(s, env, func(string) {}, args...); colour.MatchString(shown) != want {
				t.Errorf("%s %s: %q", env, args[0], shown)
			}
		}
	}
}
