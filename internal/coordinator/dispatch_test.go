package coordinator

import (
	"slices"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

func TestARunThatJoinsABuildHearsOfNoPhaseBeforeItsStart(t *testing.T) {
	l := &leader{
		now: time.Now(), scheduler: scheduler.New(scheduler.Policy{Timeout: time.Minute}),
		outbox: &outbox{}, history: &history{}, runs: map[protocol.RunID]*run{},
	}
	l.scheduler.Heard(l.now, protocol.Heartbeat{
		Worker: "worker", Presence: protocol.Serving, Capacity: protocol.Capacity{Slots: 1, Cores: 1, Memory: 1 << 40, Arches: []protocol.Arch{"x86_64"}},
	})
	enqueue := func(id protocol.RunID) {
		r := &run{RunState: protocol.RunState{RunSummary: protocol.RunSummary{ID: id}}}
		l.runs[id] = r
		l.start(r, &job.Job{Arch: "x86_64", Tasks: make([]job.Task, 1)}, make(job.Built, 1))
		l.scheduler.Actions() // it asks for the key
		l.record(r, protocol.Event{Kind: protocol.Queued, Task: &r.job.Tasks[0].TaskInfo})
		l.step(func() { l.scheduler.Enqueue(protocol.TaskRef{Run: id}, digest.Of([]byte("shared"))) })
	}
	enqueue("first")
	l.carryOut(l.scheduler.Advance(l.now))
	progress := protocol.Progress{Attempt: l.runs["first"].Task(0).Attempt, Phase: protocol.PhaseRoot}

	enqueue("second")
	l.progress(progress)

	kinds := map[protocol.RunID][]protocol.EventKind{}
	for _, e := range l.outbox.events {
		kinds[e.Run] = append(kinds[e.Run], e.Kind)
	}
	want := []protocol.EventKind{protocol.Queued, protocol.Started, protocol.Entered}
	if !slices.Equal(kinds["second"], want) || !slices.Equal(kinds["first"], want) {
		t.Errorf("the events are %v", kinds)
	}
}
