package farm_test

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/scheduler"
	"github.com/rookery-farm/rookery/internal/testenv"
	"github.com/rookery-farm/rookery/internal/worker"
)

const (
	benchTasks   = 30_000
	benchWorkers = 100
	// benchNATS, in the environment, makes the test binary the benchmark's
	// coordinator, so that its memory can be measured apart.
	benchNATS = "ROOKERY_TEST_BENCH_NATS"
)

func TestMain(m *testing.M) {
	if url := os.Getenv(benchNATS); url != "" {
		benchCoordinator(url)
	}
	m.Run()
}

// void is a store that keeps nothing, so that no disk sets the pace.
type void struct{ store.Store }

func (void) Get(context.Context, store.Key) (*store.Object, error) { return nil, store.ErrNotFound }
func (void) Stat(context.Context, store.Key) (store.Info, error) {
	return store.Info{}, store.ErrNotFound
}
func (void) Delete(context.Context, store.Key) error { return nil }
func (void) Locate(key store.Key) string             { return string(key) }
func (void) Put(context.Context, store.Key, *io.SectionReader, store.Condition) (store.Version, error) {
	return "", nil
}

// benchJob gives each task an ebuild of 1 KB, 30 settings and up to three dependencies.
func benchJob(protocol.Request) *job.Job {
	j, random := &job.Job{}, rand.New(rand.NewPCG(1, 0))
	for i := range benchTasks {
		var after []int
		for third := range min(i/1000, random.IntN(4)) {
			after = append(after, third*(i/3)+random.IntN(i/3))
		}
		name := fmt.Sprint("p", i)
		task := addTask(j, name, []byte(strings.Repeat("# an ebuild of "+name+"\n", 48)), after...)
		for setting := range 30 {
			task.Recipe.Env[fmt.Sprint("SETTING_", setting)] = fmt.Sprint("the value of number ", setting)
		}
	}
	return j
}

func benchCoordinator(url string) {
	b, err := bus.Connect(bus.Options{URL: url}, "coordinator", quiet)
	if err != nil {
		panic(err)
	}
	coordinator.Serve(context.Background(), coordinator.Config{
		Name: "coordinator", Bus: b, Store: artifacts.Store{Store: void{}}, Planner: planner(benchJob), Log: quiet,
		Policy: scheduler.Policy{Timeout: time.Minute, MaxFaults: 1}, Lease: 10 * time.Second,
	})
}

// BenchmarkDispatch times a run from its request to its end, through a
// nats-server, on workers of two slots that build nothing.
func BenchmarkDispatch(b *testing.B) {
	s := site.New(b)
	address := s.FreeAddress()
	host, port, _ := strings.Cut(address, ":")
	nats := s.StartProgram(testenv.Tool(b, "nats-server"), "--addr", host, "--port", port, "--jetstream", "--store_dir", s.Path("nats"))
	nats.Await("Server is ready")
	gateway := coordinator.Gateway{Bus: connect(b, address, "client")}
	s.Check(gateway.Bus.Provision(b.Context(), 1))
	s.Env = append(s.Env, benchNATS+"="+address)
	self, err := os.Executable()
	s.Check(err)
	leader := s.StartProgram(self)
	startIdlers(s, address)
	s.Eventually("every worker to be heard", func() bool {
		workers, err := gateway.Workers(b.Context())
		return err == nil && len(workers) == benchWorkers
	})

	for b.Loop() {
		id, err := gateway.Submit(b.Context(), protocol.Request{Target: protocol.DefaultTarget, All: true, Trial: true})
		s.Check(err)
		s.Check(gateway.Follow(b.Context(), id, func(e protocol.Event) error {
			if e.Outcome != nil && e.Outcome.Built != benchTasks {
				return fmt.Errorf("the run ended with %+v", e.Outcome)
			}
			return nil
		}))
	}
	tasks := float64(b.N * benchTasks)
	b.ReportMetric(tasks/b.Elapsed().Seconds(), "tasks/s")
	b.ReportMetric(procNumber(s, leader.Pid(), "status", "VmHWM:", 0)/1000, "coordinator-MB")
	for name, pid := range map[string]int{"coordinator": leader.Pid(), "nats": nats.Pid(), "workers": os.Getpid()} {
		const user, system, microsecondsInTick = 11, 12, 10_000
		ticks := procNumber(s, pid, "stat", ") ", user) + procNumber(s, pid, "stat", ") ", system)
		b.ReportMetric(ticks*microsecondsInTick/tasks, name+"-CPU-µs/task")
	}
}

func startIdlers(s *site.Site, nats string) {
	var workers sync.WaitGroup
	for i := range benchWorkers {
		name := fmt.Sprint("w", i)
		config := worker.Config{
			ID: protocol.WorkerID(name), Bus: connect(s.T, nats, name), Store: artifacts.Store{Store: void{}}, LogDir: s.Path(name),
			Builder:  buildFunc(func(context.Context, *protocol.Task, builder.Control) error { return nil }),
			Capacity: protocol.Capacity{Slots: 2, Cores: 2, Memory: 1 << 30}, Heartbeat: 2 * time.Second, Log: quiet,
		}
		workers.Go(func() {
			if err := worker.Serve(s.T.Context(), config); err != nil {
				s.T.Error(err)
			}
		})
	}
	s.T.Cleanup(workers.Wait)
}

// procNumber reads the nth field after a label in one of a process's files.
func procNumber(s *site.Site, pid int, file, label string, nth int) float64 {
	data, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
	s.Check(err)
	_, rest, _ := strings.Cut(string(data), label)
	number, err := strconv.ParseFloat(strings.Fields(rest)[nth], 64)
	s.Check(err)
	return number
}
