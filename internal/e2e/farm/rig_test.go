package farm_test

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/coordinator/api"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/scheduler"
	"github.com/rookery-farm/rookery/internal/worker"
)

const token = "the-token"

// rig is a farm in this process, on a real nats-server and a real store, with
// fake plans and builds.
type rig struct {
	*site.Site
	ctx     context.Context
	nats    string
	objects *flaky
	store   artifacts.Store
	gateway coordinator.Gateway
	builds  builds
	// These take effect in the coordinators that start afterwards.
	policy  scheduler.Policy
	planner planner
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	s := site.New(t)
	s.Env = append(s.Env, "ROOKERY_TOKEN="+token)
	r := &rig{Site: s, ctx: t.Context(), nats: s.NATS(), objects: &flaky{Store: s.OpenStore()}, planner: chain}
	r.builds.byName = map[string][]*build{}
	r.store = artifacts.Store{Store: r.objects}
	r.policy = scheduler.Policy{Timeout: 20 * time.Second, MaxFaults: 5, Quarantine: time.Hour}
	r.gateway = coordinator.Gateway{Bus: connect(t, r.nats, "test"), Store: r.store}
	s.Check(r.gateway.Bus.Provision(r.ctx, 1))
	return r
}

// chain plans a task for each atom, which needs the one before it.
func chain(request protocol.Request) *job.Job {
	j := &job.Job{}
	var after []int
	for i, name := range request.Atoms {
		addTask(j, name, []byte("# "+name), after...)
		after = []int{i}
	}
	return j
}

var quiet = slog.New(slog.DiscardHandler)

func connect(t testing.TB, url, name string) *bus.Bus {
	t.Helper()
	b, err := bus.Connect(bus.Options{URL: url}, name, quiet)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b
}

// daemon is a coordinator or a worker.
type daemon struct {
	bus    *bus.Bus
	cancel context.CancelFunc
	ended  chan struct{}
	drain  chan struct{}
}

func (r *rig) launch(name string, serve func(context.Context, *daemon, *slog.Logger)) *daemon {
	d := &daemon{bus: connect(r.T, r.nats, name), ended: make(chan struct{}), drain: make(chan struct{})}
	var ctx context.Context
	ctx, d.cancel = context.WithCancel(r.ctx)
	go func() {
		defer close(d.ended)
		serve(ctx, d, slog.New(slog.NewTextHandler(r.T.Output(), nil)).With("name", name))
	}()
	r.T.Cleanup(d.stop)
	return d
}

func (d *daemon) stop() {
	d.cancel()
	<-d.ended
}

// crash ends the daemon without a last word.
func (d *daemon) crash() {
	d.bus.Conn.Close()
	d.stop()
}

func (r *rig) coordinator(name string) *daemon {
	config := coordinator.Config{
		Name: name, Store: r.store, Planner: r.planner, Policy: r.policy, Lease: 2 * time.Second, Patience: time.Hour, Resume: true,
		Binhost: func(target protocol.TargetName) binhost.Binhost {
			return binhost.Binhost{Store: r.store, Target: target, TempDir: r.Dir}
		},
	}
	return r.launch(name, func(ctx context.Context, d *daemon, log *slog.Logger) {
		config.Bus, config.Log = d.bus, log
		coordinator.Serve(ctx, config)
	})
}

var oneSlot = protocol.Capacity{Slots: 1, Cores: 4, Memory: 8 << 30, Arches: []protocol.Arch{"x86_64"}}

func (r *rig) worker(id protocol.WorkerID) *daemon { return r.workerWith(id, r.builds.on(id)) }

func (r *rig) workerWith(id protocol.WorkerID, builder buildFunc) *daemon {
	return r.launch(string(id), func(ctx context.Context, d *daemon, log *slog.Logger) {
		err := worker.Serve(ctx, worker.Config{
			ID: id, Bus: d.bus, Store: r.store, Builder: builder, Capacity: oneSlot, LogDir: r.Path(string(id)),
			Heartbeat: 200 * time.Millisecond, Patience: time.Hour, Drain: d.drain, Log: log,
		})
		if err != nil {
			r.T.Error(err)
		}
	})
}

// serveAPI starts an API server, as each coordinator has one.
func (r *rig) serveAPI(token string) *httptest.Server {
	server := httptest.NewServer(api.Handler(r.gateway, token))
	r.T.Cleanup(func() { shut(server) })
	return server
}

func shut(server *httptest.Server) {
	server.Listener.Close()
	server.CloseClientConnections()
	server.Close()
}

func client(urls ...string) *api.Client {
	return &api.Client{URLs: urls, Token: token, HTTP: &http.Client{}}
}

func (r *rig) submit(atoms ...string) protocol.RunID {
	r.T.Helper()
	id, err := r.gateway.Submit(r.ctx, protocol.Request{Target: protocol.DefaultTarget, Atoms: atoms})
	r.Check(err)
	return id
}

// started waits for the nth build of a package, from 1.
func (r *rig) started(name string, nth int) *build {
	r.T.Helper()
	r.Eventually("a build of "+name, func() bool { return len(r.builds.of(name)) >= nth })
	return r.builds.of(name)[nth-1]
}

func (r *rig) expectBuilds(name string, want int) {
	r.T.Helper()
	if got := len(r.builds.of(name)); got != want {
		r.T.Errorf("%s was built %d times, want %d", name, got, want)
	}
}

// await waits for a run's first event of a kind.
func (r *rig) await(id protocol.RunID, kind protocol.EventKind) (found protocol.Event) {
	r.T.Helper()
	ctx, cancel := context.WithTimeout(r.ctx, 3*time.Minute)
	defer cancel()
	err := r.gateway.Follow(ctx, id, func(e protocol.Event) error {
		if found = e; e.Kind == kind {
			return context.Canceled
		}
		return nil
	})
	if found.Kind != kind {
		r.T.Fatalf("the run has no event %s: it got to %s %+v (%v)", kind, found.Kind, found.Outcome, err)
	}
	return found
}

func (r *rig) expectEnd(id protocol.RunID, status protocol.RunStatus, counts protocol.Counts) *protocol.Outcome {
	r.T.Helper()
	outcome := r.await(id, protocol.Finished).Outcome
	if outcome.Status != status || outcome.Counts != counts {
		r.T.Fatalf("the run ended with %+v, want %s and %+v", outcome, status, counts)
	}
	return outcome
}

// awaitWorker waits until the leader lists a worker of which something is true.
func (r *rig) awaitWorker(id protocol.WorkerID, holds func(protocol.WorkerStatus) bool) {
	r.T.Helper()
	r.Eventually("the state of "+string(id), func() bool {
		workers, err := r.gateway.Workers(r.ctx)
		r.Check(err)
		return slices.ContainsFunc(workers, func(w protocol.WorkerStatus) bool { return w.Worker == id && holds(w) })
	})
}

func serving(w protocol.WorkerStatus) bool { return w.Presence == protocol.Serving }

// ghost is a worker that takes one task, and falls silent.
func (r *rig) ghost(run protocol.RunID) protocol.AttemptID {
	ctx, silence := context.WithCancel(r.ctx)
	var beating sync.WaitGroup
	defer beating.Wait()
	defer silence()
	beating.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
			bus.Tell(r.gateway.Bus, protocol.Heartbeats("ghost"), protocol.Heartbeat{Worker: "ghost", Presence: protocol.Serving, Capacity: oneSlot})
		}
	})
	return r.await(run, protocol.Started).Attempt
}

// ghostReports uploads a package and reports it.
func (r *rig) ghostReports(attempt protocol.AttemptID) {
	image, err := r.store.PutBlob(r.ctx, []byte("ghost"))
	r.Check(err)
	metadata, err := artifacts.PutDocument(r.ctx, r.store, artifacts.Metadata{"SLOT": []byte("0\n")})
	r.Check(err)
	report := protocol.Report{Attempt: attempt, Package: &protocol.Package{Image: image, ImageSize: int64(len("ghost")), Metadata: metadata}}
	r.Check(bus.Post(r.ctx, r.gateway.Bus, protocol.Reports("ghost"), attempt.String(), report, time.Minute))
}
