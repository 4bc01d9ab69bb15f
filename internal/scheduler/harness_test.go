package scheduler_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

func TestMain(m *testing.M) { ebuildtest.Seeded(m) }

const gib = 1 << 30

var (
	policy = scheduler.Policy{Timeout: time.Minute, MaxFaults: 4, Backoff: time.Second, Quarantine: time.Minute}
	epoch  = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
)

// work is a task. Its name is its build key.
type work struct {
	name   string
	last   protocol.Usage
	arch   protocol.Arch
	after  []int
	before *protocol.TaskState
}

func task(name string, seconds time.Duration, after ...int) work {
	return work{name: name, last: protocol.Usage{Wall: seconds * time.Second}, after: after}
}

func (w work) memory(bytes int64) work {
	w.last.Memory = bytes
	return w
}

func (w work) cores(n time.Duration) work {
	w.last.CPU = n * w.last.Wall
	return w
}

func (w work) was(state protocol.TaskState) work {
	state.Key, w.before = keyOf(w.name), &state
	return w
}

// tasks makes equal, independent tasks: prefix1, prefix2, ...
func tasks(prefix string, count int) []work {
	var list []work
	for i := range count {
		list = append(list, task(fmt.Sprint(prefix, i+1), 1))
	}
	return list
}

func keyOf(name string) digest.Digest { return digest.Of([]byte(name)) }

// farm plays the coordinator and the workers, and tells what the scheduler does
// as a transcript.
type farm struct {
	*scheduler.Scheduler
	t       *testing.T
	now     time.Time
	runs    map[protocol.RunID][]work
	workers map[protocol.WorkerID]*protocol.Heartbeat
	// latest is each build's last assignment.
	latest map[string]scheduler.Action
}

func newFarm(t *testing.T) *farm {
	return &farm{
		Scheduler: scheduler.New(policy), t: t, now: epoch,
		runs: map[protocol.RunID][]work{}, workers: map[protocol.WorkerID]*protocol.Heartbeat{}, latest: map[string]scheduler.Action{},
	}
}

func slots(n int) protocol.Capacity { return protocol.Capacity{Slots: n, Cores: 8, Memory: 16 * gib} }

func (f *farm) join(id protocol.WorkerID, capacity protocol.Capacity) {
	f.workers[id] = &protocol.Heartbeat{Worker: id, Started: f.now, Presence: protocol.Serving, Capacity: capacity}
	f.Heard(f.now, *f.workers[id])
}

func (f *farm) add(run scheduler.Run, list ...work) {
	f.runs[run.ID] = list
	for _, w := range list {
		run.Tasks = append(run.Tasks, scheduler.Task{After: w.after, Last: w.last, Arch: w.arch, Before: w.before})
	}
	f.Add(f.now, run)
}

func (f *farm) submit(id protocol.RunID, list ...work) { f.add(scheduler.Run{ID: id}, list...) }

// wait lets time pass, in which the workers that are in f.workers keep beating.
func (f *farm) wait(d time.Duration) {
	f.now = f.now.Add(d)
	for _, id := range slices.Sorted(maps.Keys(f.workers)) {
		f.Heard(f.now, *f.workers[id])
	}
	f.Expire(f.now, f.now)
}

func (f *farm) report(a scheduler.Action, failure *protocol.Failure, usage protocol.Usage) bool {
	if w := f.workers[a.Worker]; w != nil {
		w.Attempts = slices.DeleteFunc(w.Attempts, func(id protocol.AttemptID) bool { return id == a.Attempt })
	}
	return f.Finish(f.now, &protocol.Report{Attempt: a.Attempt, Worker: a.Worker, Failure: failure, Usage: usage})
}

func (f *farm) end(name string, failure *protocol.Failure, usage protocol.Usage) {
	f.t.Helper()
	if !f.report(f.latest[name], failure, usage) {
		f.t.Fatalf("the report of %s was refused", name)
	}
}

func (f *farm) succeed(name string) {
	f.t.Helper()
	f.end(name, nil, protocol.Usage{})
}

func (f *farm) fail(name string, cause protocol.Cause) {
	f.t.Helper()
	f.end(name, &protocol.Failure{Cause: cause, Message: "no luck"}, protocol.Usage{})
}

// starve has the task a killed for memory.
func (f *farm) starve(memory int64, jobs int) {
	f.t.Helper()
	f.end("a", &protocol.Failure{Cause: protocol.CauseMemory}, protocol.Usage{Memory: memory, Jobs: jobs})
}

// expect advances until nothing more happens, and compares all that did.
func (f *farm) expect(want string) {
	f.t.Helper()
	var lines []string
	for actions := f.Advance(f.now); len(actions) > 0; actions = f.Advance(f.now) {
		for _, a := range actions {
			if line := f.act(a); line != "" {
				lines = append(lines, line)
			}
		}
	}
	if got := strings.Join(lines, "; "); got != want {
		f.t.Fatalf("\n got: %s\nwant: %s", got, want)
	}
}

func (f *farm) act(a scheduler.Action) string {
	if a.Kind == scheduler.Abort {
		if w := f.workers[a.Worker]; w != nil {
			w.Attempts = slices.DeleteFunc(w.Attempts, func(id protocol.AttemptID) bool { return id == a.Attempt })
		}
		return fmt.Sprintf("abort %s on %s", a.Attempt, a.Worker)
	}
	name := f.runs[a.Task.Run][a.Task.Task].name
	switch a.Kind {
	case scheduler.Resolve:
		f.Enqueue(a.Task, keyOf(name))
	case scheduler.Assign:
		f.latest[name] = a
		if w := f.workers[a.Worker]; w != nil {
			w.Attempts = append(w.Attempts, a.Attempt)
		}
		return fmt.Sprintf("%s on %s%s", name, a.Worker, strings.Repeat(" halved", a.Throttle))
	case scheduler.Unplaceable:
		return fmt.Sprintf("%s waits: %s", name, a.Reason)
	case scheduler.Retrying:
		return fmt.Sprintf("retry %s (%s)", name, a.Report.Failure.Cause)
	case scheduler.Built:
		return "built " + name
	case scheduler.Failed:
		return fmt.Sprintf("failed %s (%s)", name, a.Report.Failure.Cause)
	case scheduler.Blocked:
		return fmt.Sprintf("%s blocked by %s", name, f.runs[a.Task.Run][a.By].name)
	case scheduler.Drained:
		return "end of " + string(a.Task.Run)
	case scheduler.Started, scheduler.Abort:
	}
	return ""
}
