package farm_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

func TestBuildsOutliveTheirCoordinator(t *testing.T) {
	for name, successor := range map[string]string{"restart": "first", "takeover": "standby"} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			first := r.coordinator("first")
			r.worker("w1")
			r.worker("w2")
			long, short := r.submit("done", "long", "after"), r.submit("short")
			r.started("done", 1).succeed()
			running, ending := r.started("long", 1), r.started("short", 1)

			first.crash()
			ending.succeed()
			r.coordinator(successor)
			r.expectEnd(short, protocol.RunSucceeded, protocol.Counts{Built: 1})
			r.awaitWorker(running.worker, serving)
			running.succeed()
			r.started("after", 1).succeed()
			r.expectEnd(long, protocol.RunSucceeded, protocol.Counts{Built: 3})
			r.ExpectPublished("test/after-1", "test/done-1", "test/long-1", "test/short-1")
			for _, name := range []string{"done", "long", "short"} {
				r.expectBuilds(name, 1)
			}
		})
	}
}

func TestAWorkerThatComesBackCannotCommit(t *testing.T) {
	r := newRig(t)
	r.policy.Timeout = 2 * time.Second
	r.coordinator("c")
	run := r.submit("a")
	stale := r.ghost(run)
	r.worker("w")
	current := r.started("a", 1)
	r.ghostReports(stale)
	current.succeed()

	built := r.await(run, protocol.Built)
	record, err := r.store.Build(r.ctx, built.Key)
	if r.Check(err); built.Worker != "w" || record.Attempt == stale {
		t.Errorf("built by %s, and recorded as %+v", built.Worker, record)
	}
}

func TestAReportThatIsHeldUpIsNotTakenForALoss(t *testing.T) {
	r := newRig(t)
	r.policy.Timeout = 2 * time.Second
	r.coordinator("c")
	r.Eventually("the queue of reports to be paused", func() bool {
		_, err := r.gateway.Bus.JS.PauseConsumer(r.ctx, string(bus.Reports), "coordinator", time.Now().Add(3*r.policy.Timeout))
		return err == nil
	})
	attempt := protocol.AttemptID{TaskRef: protocol.TaskRef{Run: r.submit("a")}, Number: 1}
	r.ghostReports(r.ghost(attempt.Run))
	if built := r.await(attempt.Run, protocol.Built); built.Attempt != attempt {
		t.Errorf("built by %s", built.Attempt)
	}
}

func TestTheBuildsOfAWorkerThatStopsGoToAnother(t *testing.T) {
	r := newRig(t)
	r.coordinator("c")
	first := r.worker("first")
	run := r.submit("a")
	r.started("a", 1)
	first.stop()
	r.worker("second")
	r.started("a", 2).succeed()
	r.expectEnd(run, protocol.RunSucceeded, protocol.Counts{Built: 1})
}

func TestADrainingWorkerFinishesAndTakesNoMore(t *testing.T) {
	r := newRig(t)
	r.coordinator("c")
	leaving := r.worker("leaving")
	run := r.submit("a", "b")
	a := r.started("a", 1)
	close(leaving.drain)
	r.awaitWorker("leaving", func(w protocol.WorkerStatus) bool { return w.Presence == protocol.Draining })
	a.succeed()
	<-leaving.ended
	r.worker("staying")
	r.started("b", 1).succeed()
	r.expectEnd(run, protocol.RunSucceeded, protocol.Counts{Built: 2})
	r.expectBuilds("a", 1)
	r.expectBuilds("b", 1)
}

func TestASickWorkerFailsNoPackage(t *testing.T) {
	r := newRig(t)
	r.coordinator("c")
	r.workerWith("sick", func(context.Context, *protocol.Task, builder.Control) error {
		return &protocol.Failure{Cause: protocol.CauseMachine, Message: "the disk is full"}
	})
	run := r.submit("a")
	r.awaitWorker("sick", func(w protocol.WorkerStatus) bool { return w.Sick == "the disk is full" })
	if e := r.await(run, protocol.Unplaceable); !strings.Contains(e.Message, "the disk is full") {
		t.Errorf("the task waits because: %s", e.Message)
	}
	r.worker("well")
	r.started("a", 1).succeed()
	r.expectEnd(run, protocol.RunSucceeded, protocol.Counts{Built: 1})
}

func TestFinishedWorkWaitsForTheStore(t *testing.T) {
	r := newRig(t)
	r.coordinator("c")
	r.worker("w")
	run := r.submit("a")
	a := r.started("a", 1)
	r.objects.away.Store(true)
	a.succeed()
	r.Eventually("writes to be refused", func() bool { return r.objects.refused.Load() >= 3 })
	r.objects.away.Store(false)
	r.expectEnd(run, protocol.RunSucceeded, protocol.Counts{Built: 1})
	r.expectBuilds("a", 1)
}

func TestPlansRecipesLogsAndFailuresLargerThanAMessage(t *testing.T) {
	r := newRig(t)
	large := make([]byte, 1500<<10)
	rand.Read(large)
	r.planner = func(protocol.Request) *job.Job {
		j := &job.Job{}
		addTask(j, "large", large)
		addTask(j, "wordy", nil, 0)
		return j
	}
	first := r.coordinator("c")
	run := r.submit("large")
	r.await(run, protocol.Planned)
	first.crash()
	r.coordinator("c")
	r.worker("w")

	b := r.started("large", 1)
	if !bytes.Equal(b.task.Contents[digest.Of(large)], large) {
		t.Error("the recipe did not arrive whole")
	}
	expectLog := func(when string) {
		var log bytes.Buffer
		if r.Check(r.gateway.Log(r.ctx, protocol.TaskRef{Run: run}, false, &log)); !bytes.Equal(log.Bytes(), large) {
			t.Errorf("%s, the log has %d of %d bytes", when, log.Len(), len(large))
		}
	}
	_, err := b.Log.Write(large)
	r.Check(err)
	expectLog("while it runs")
	b.succeed()
	r.started("wordy", 1).fail(strings.Repeat("\x01", len(large)))
	r.expectEnd(run, protocol.RunFailed, protocol.Counts{Built: 1, Failed: 1})
	expectLog("afterwards")
}

// spoil overwrites the store's one file that matches a pattern.
func (r *rig) spoil(pattern string) string {
	r.T.Helper()
	files, err := filepath.Glob(filepath.Join(r.Store, pattern))
	if r.Check(err); len(files) != 1 {
		r.T.Fatalf("%s matches %q", pattern, files)
	}
	r.Check(os.WriteFile(files[0], []byte("rot"), 0o644))
	return files[0]
}

func TestACorruptObjectIsNamedAndBuiltAgain(t *testing.T) {
	for name, notice := range map[string]func(*rig, protocol.RunID, *build){
		"by a worker": func(r *rig, run protocol.RunID, app *build) {
			app.result <- &protocol.Failure{Cause: protocol.CauseCorrupt, Damaged: app.task.Build.Packages[0].Image}
			r.expectEnd(run, protocol.RunFailed, protocol.Counts{Built: 1, Failed: 1})
		},
		"by the publisher": func(r *rig, run protocol.RunID, app *build) {
			file := r.spoil("blobs/*/" + app.task.Build.Packages[0].Image.String())
			app.fail("")
			if outcome := r.await(run, protocol.Finished).Outcome; !strings.Contains(outcome.Error, file+" is corrupt") {
				r.T.Errorf("the run ended with %+v", outcome)
			}
			r.ExpectPublished()
		},
		"when it is looked up": func(r *rig, run protocol.RunID, app *build) {
			app.fail("")
			r.await(run, protocol.Finished)
			file := r.spoil("builds/*/*")
			if e := r.await(r.submit("lib"), protocol.Warning); !strings.Contains(e.Message, file) {
				r.T.Errorf("the warning is %q", e.Message)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.coordinator("c")
			r.worker("w")
			run := r.submit("lib", "app")
			r.started("lib", 1).succeed()
			notice(r, run, r.started("app", 1))

			again := r.submit("lib")
			r.await(again, protocol.Queued)
			r.started("lib", 2).succeed()
			r.expectEnd(again, protocol.RunSucceeded, protocol.Counts{Built: 1})
			r.ExpectPublished("test/lib-1")
		})
	}
}

func TestACorruptPlanFailsItsRunAndNoOther(t *testing.T) {
	r := newRig(t)
	first := r.coordinator("c")
	spoiled, sound := r.submit("a"), r.submit("b")
	r.await(sound, protocol.Planned)
	file := r.spoil("blobs/*/" + r.await(spoiled, protocol.Planned).Job.String())
	first.crash()
	r.coordinator("c")
	r.worker("w")
	if outcome := r.expectEnd(spoiled, protocol.RunFailed, protocol.Counts{}); !strings.Contains(outcome.Error, file) {
		t.Errorf("the error is %q", outcome.Error)
	}
	r.started("b", 1).succeed()
	r.expectEnd(sound, protocol.RunSucceeded, protocol.Counts{Built: 1})
}

func TestACoordinatorRefusesAStoreThatIgnoresConditions(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s3, err := url.Parse(s.UseS3().Endpoint)
	s.Check(err)
	careless := httputil.NewSingleHostReverseProxy(s3)
	careless.ModifyResponse = func(response *http.Response) error {
		if response.StatusCode == http.StatusPreconditionFailed {
			response.StatusCode = http.StatusOK
		}
		return nil
	}
	server := httptest.NewServer(careless)
	defer server.Close()
	s.Start(append([]string{
		"coordinator", "--nats", s.NATS(), "--listen", "127.0.0.1:0", "--store", s.Store, "--s3-endpoint", server.URL, "--state-dir", s.Path("state"),
	}, s.TreeFlags()...)...).Expect(1, "ignores If-None-Match")
}

func TestANATSWithSmallMessagesIsRefused(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Write("nats.conf", "max_payload: 64KB\n")
	if _, err := bus.Connect(bus.Options{URL: s.NATS("--config", s.Path("nats.conf"))}, "test", quiet); err == nil || !strings.Contains(err.Error(), "max_payload of 65536") {
		t.Errorf("got %v", err)
	}
}
