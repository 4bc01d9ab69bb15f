package dashboard_test

import (
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost/binhosttest"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/coordinator/dashboard"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

const token = "open-sesame"

// farm is a real store and a real log of runs, which a test fills as a coordinator would.
type farm struct {
	binhosttest.Farm
	bus     *bus.Bus
	log     *runlog.Writer
	config  dashboard.Config
	handler http.Handler
}

func newFarm(t testing.TB) *farm {
	f := &farm{Farm: binhosttest.New(t)}
	server, err := bus.StartServer(bus.ServerOptions{Dir: t.TempDir()})
	f.Check(err)
	t.Cleanup(server.Close)
	quiet := slog.New(slog.DiscardHandler)
	f.bus, err = bus.Connect(bus.Options{Server: server}, "test", quiet)
	f.Check(err)
	t.Cleanup(f.bus.Close)
	f.Check(f.bus.Provision(t.Context(), 1))
	f.log, err = runlog.TakeOver(t.Context(), f.bus)
	f.Check(err)
	f.Check(bus.Answer(t.Context(), f.bus, protocol.ControlWorkers, func(struct{}) ([]protocol.WorkerStatus, error) {
		return []protocol.WorkerStatus{{Heartbeat: protocol.Heartbeat{Worker: "w0", Presence: protocol.Serving, Capacity: protocol.Capacity{Slots: 8}}}}, nil
	}))
	target, err := night.NewTarget(f.Target, "@daily", "", "")
	f.Check(err)
	f.config = dashboard.Config{
		Farm: coordinator.Gateway{Bus: f.bus, Store: f.Store}, Targets: []night.Target{target}, Tokens: []string{"", token},
		Log: slog.New(slog.NewTextHandler(t.Output(), nil)),
	}
	f.restart()
	return f
}

// restart forgets all that the dashboard has read.
func (f *farm) restart() { f.handler = dashboard.Handler(f.config) }

func (f *farm) ask(r *http.Request) *httptest.ResponseRecorder {
	response := httptest.NewRecorder()
	f.handler.ServeHTTP(response, r)
	return response
}

// expect checks a page's status, and that it has each part; one that starts with ! it must lack.
func (f *farm) expect(address string, status int, parts ...string) string {
	f.T.Helper()
	response := f.ask(httptest.NewRequest(http.MethodGet, address, nil))
	body := response.Body.String()
	if response.Code != status {
		f.T.Fatalf("%s: status %d, want %d\n%s", address, response.Code, status, body)
	}
	for _, part := range parts {
		if text, absent := strings.CutPrefix(part, "!"); strings.Contains(body, text) == absent {
			f.T.Errorf("%s: want %q in\n%.6000s", address, part, body[strings.Index(body, "<main")+1:])
		}
	}
	return body
}

func (f *farm) cpv(i int) atom.CPV {
	cpv, err := atom.ParseCPV(fmt.Sprintf("cat%d/pkg%d-1.0", i%150, i))
	f.Check(err)
	return cpv
}

// plan stores a job in which task i needs up to five earlier ones. Its recipes are of a usual size.
func (f *farm) plan(tasks int) (*job.Job, digest.Digest) {
	j := &job.Job{Tasks: make([]job.Task, tasks), Files: map[digest.Digest]job.File{}}
	env := map[string]string{}
	for i := range 40 {
		env[fmt.Sprint("SETTING_", i)] = "a value of some length"
	}
	for i := range j.Tasks {
		t := &j.Tasks[i]
		ebuild := fmt.Appendf(nil, "# %d\n%s", i, strings.Repeat("src_compile() { :; }\n", 100))
		j.Files[digest.Of(ebuild)] = job.File{Data: ebuild}
		t.TaskInfo = protocol.TaskInfo{Index: i, CPV: f.cpv(i), Root: "target"}
		t.Recipe = protocol.Recipe{CPV: t.CPV, Env: env, Files: []protocol.File{{Role: protocol.Ebuild, Digest: digest.Of(ebuild)}}}
		for dep := i / 2; dep > 0 && len(t.After) < 5; dep /= 3 {
			t.After = append(t.After, dep)
		}
	}
	stored, err := artifacts.PutDocument(f.T.Context(), f.Store, j)
	f.Check(err)
	return j, stored
}

// run records a run on 160 slots of 20 workers, in which every hundredth task
// fails, from task 0 on. With a status of "" it stops halfway.
func (f *farm) run(request protocol.Request, start time.Time, tasks int, status protocol.RunStatus) {
	j, stored := f.plan(tasks)
	request.Target = f.Target
	events := []protocol.Event{{Kind: protocol.Accepted, Time: start, Request: &request}, {Kind: protocol.Planned, Time: start, Job: stored, Total: tasks}}
	outcome, end := protocol.Outcome{Status: status}, start
	for i := range j.Tasks {
		if status == "" && i > tasks/2 {
			break
		}
		e := protocol.Event{
			Task: &j.Tasks[i].TaskInfo, Time: start.Add(time.Duration(i/160) * time.Minute), Worker: protocol.WorkerID(fmt.Sprint("w", i%20)),
			Attempt: protocol.AttemptID{TaskRef: protocol.TaskRef{Run: request.ID, Task: i}, Number: 1},
		}
		for _, e.Kind = range []protocol.EventKind{protocol.Queued, protocol.Started, protocol.Entered, protocol.Entered, protocol.Entered} {
			events = append(events, e)
		}
		end = e.Time.Add(time.Minute)
		if e.Kind, e.Time = protocol.Built, e.Time.Add(time.Duration(10+i*7%50)*time.Second); i%100 == 0 && status != protocol.RunSucceeded {
			e.Kind, e.Failure = protocol.Failed, &protocol.Failure{
				Cause: protocol.CauseEbuild, Phase: "compile", Message: "emake <i>failed</i>", Tail: []string{fmt.Sprintf("a.c:1:1: error: <i>number</i> %d", i%700)},
			}
			outcome.Failed++
		} else {
			outcome.Built++
		}
		events = append(events, e)
	}
	if status != "" {
		events = append(events, protocol.Event{Kind: protocol.Finished, Time: end, Outcome: &outcome})
	}
	for i := range events {
		events[i].Run = request.ID
	}
	f.Check(f.log.Append(f.T.Context(), events))
}

// putLog stores the log of a run's task 0: about size bytes of commands, with an error three quarters in.
func (f *farm) putLog(run protocol.RunID, size int) (errorLine int) {
	const command = "x86_64-pc-linux-gnu-gcc -O2 -pipe -Werror=format-security -c src/a.c -o a.o\n"
	quarter := size / len(command) / 4
	log := strings.Repeat(command, 3*quarter) + "a.c:1:1: error: the needle\n" + strings.Repeat(command, quarter)
	f.Put(artifacts.LogKey(protocol.AttemptID{TaskRef: protocol.TaskRef{Run: run}, Number: 1}), log)
	return 3*quarter + 1
}

// shelve writes two generations of many packages, of which every tenth differs, without their files.
func (f *farm) shelve(packages int) {
	model := f.Build("test/model-1", "DESCRIPTION=A model", "IUSE=+ssl doc", "USE=ssl amd64", "RDEPEND=sys-libs/zlib dev-libs/openssl:0/3=", "LICENSE=MIT")
	f.Night(model)
	g, err := f.Current(f.T.Context())
	f.Check(err)
	first := g.Entries[0]
	var catalog struct {
		Generations []binhost.Summary `json:"generations"`
	}
	for number := 1; number <= 2; number++ {
		g.Entries = nil
		for i := range packages {
			e := first
			e.CPV, e.Listed = f.cpv(i), maps.Clone(first.Listed)
			if e.Listed[index.Description] = fmt.Sprint("The package with the number ", i); i%10 == 0 {
				e.Stamps = digest.Of([]byte{byte(number)})
			}
			g.Entries = append(g.Entries, e)
		}
		blob, err := artifacts.PutDocument(f.T.Context(), f.Store, g.Contents)
		f.Check(err)
		catalog.Generations = append(catalog.Generations, binhost.Summary{Number: number, Time: time.Now(), Run: "night", Packages: packages, Blob: blob})
	}
	f.Check(artifacts.WriteRecord(f.T.Context(), f.Store, "generations/default/catalog.json", catalog, store.Condition{}))
}
