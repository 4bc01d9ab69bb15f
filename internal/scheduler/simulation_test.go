package scheduler_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

const (
	simulatedTasks   = 30_000
	simulatedWorkers = 500
)

// night is a run, with what its tasks really take.
type night struct {
	tasks []scheduler.Task
	takes []time.Duration
}

// newNight draws log-normal durations with a median of 40 s, cut off at
// longest, and up to five dependencies for each task, mostly on the
// first packages. The scheduler's estimates are off by up to a quarter.
func newNight(longest time.Duration) night {
	random := rand.New(rand.NewPCG(1, 0))
	var n night
	for i := range simulatedTasks {
		takes := min(longest, time.Duration(40*math.Exp(1.6*random.NormFloat64())*float64(time.Second)))
		task := scheduler.Task{Last: protocol.Usage{Wall: time.Duration(float64(takes) * (0.75 + random.Float64()/2))}}
		for range min(i/200, random.IntN(6)) {
			task.After = append(task.After, int(float64(i)*math.Pow(random.Float64(), 3)))
		}
		slices.Sort(task.After)
		task.After = slices.Compact(task.After)
		n.tasks, n.takes = append(n.tasks, task), append(n.takes, takes)
	}
	return n
}

func (n night) bounds() (criticalPath, workPerSlot time.Duration) {
	ends := make([]time.Duration, len(n.tasks))
	for i, task := range n.tasks {
		for _, dep := range task.After {
			ends[i] = max(ends[i], ends[dep])
		}
		ends[i] += n.takes[i]
		workPerSlot += n.takes[i] / simulatedWorkers
	}
	return slices.Max(ends), workPerSlot
}

// simulate returns how long the run takes.
func (n night) simulate(t *testing.T) time.Duration {
	type ending struct {
		at     time.Time
		report protocol.Report
	}
	var endings []ending
	s, now, built := scheduler.New(policy), epoch, 0
	for i := range simulatedWorkers {
		s.Heard(now, protocol.Heartbeat{Worker: protocol.WorkerID(fmt.Sprint("w", i)), Presence: protocol.Serving, Capacity: slots(1)})
	}
	for s.Add(now, scheduler.Run{ID: "night", Tasks: n.tasks}); built < len(n.tasks); {
		actions := s.Advance(now)
		for _, a := range actions {
			switch a.Kind {
			case scheduler.Resolve:
				s.Enqueue(a.Task, keyOf(fmt.Sprint(a.Task.Task)))
			case scheduler.Assign:
				e := ending{now.Add(n.takes[a.Task.Task]), protocol.Report{Attempt: a.Attempt, Worker: a.Worker}}
				i, _ := slices.BinarySearchFunc(endings, e, func(a, b ending) int { return a.at.Compare(b.at) })
				endings = slices.Insert(endings, i, e)
			case scheduler.Built:
				built++
			default:
			}
		}
		if len(actions) > 0 {
			continue
		}
		if len(endings) == 0 {
			t.Fatalf("the farm is idle after %d builds", built)
		}
		next := endings[0]
		now, endings = next.at, endings[1:]
		s.Finish(now, &next.report)
	}
	return now.Sub(epoch)
}

func TestANightEndsNearItsLowerBound(t *testing.T) {
	for name, longest := range map[string]time.Duration{
		"bound by its work": 30 * time.Minute, "bound by both": 75 * time.Minute, "bound by its path": 3 * time.Hour,
	} {
		t.Run(name, func(t *testing.T) {
			n := newNight(longest)
			path, work := n.bounds()
			took := n.simulate(t)
			ratio := float64(took) / float64(max(path, work))
			t.Logf("critical path %s, work per slot %s, took %s: %.3f times the bound", path.Round(time.Second), work.Round(time.Second), took.Round(time.Second), ratio)
			if ratio < 0.999 || ratio > 1.1 {
				t.Error("want between 1 and 1.1")
			}
		})
	}
}
