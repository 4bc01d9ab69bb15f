package scheduler_test

import (
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

func TestWhatStartsFirst(t *testing.T) {
	for name, c := range map[string]struct {
		slots int
		tasks []work
		want  string
	}{
		"the longer task":                  {1, []work{task("short", 1), task("long", 9)}, "long on w"},
		"the longer path":                  {1, []work{task("alone", 9), task("head", 1), task("tail", 9, 1)}, "head on w"},
		"the longest branch, not the sum":  {1, []work{task("fan", 1), task("alone", 7), task("a", 5, 0), task("b", 5, 0)}, "alone on w"},
		"plan order among equals":          {2, tasks("t", 3), "t1 on w; t2 on w"},
		"nothing before its dependencies":  {2, []work{task("a", 1), task("b", 1, 0)}, "a on w"},
		"no more than the memory":          {3, []work{task("a", 3).memory(7 * gib), task("b", 2).memory(7 * gib), task("c", 1).memory(7 * gib)}, "a on w; b on w"},
		"the last one may overdraw cores":  {3, []work{task("a", 3).cores(6), task("b", 2).cores(6), task("c", 1).cores(1)}, "a on w; b on w"},
		"one larger than any worker alone": {2, []work{task("huge", 2).memory(99 * gib), task("small", 1)}, "huge on w"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFarm(t)
			f.join("w", slots(c.slots))
			f.submit("r", c.tasks...)
			f.expect(c.want)
		})
	}
}

func TestUrgentTasksAreResolvedFirst(t *testing.T) {
	f := newFarm(t)
	f.submit("r", task("short", 1), task("long", 9))
	if actions := f.Advance(f.now); len(actions) != 2 || actions[0].Task.Task != 1 {
		t.Errorf("got %+v, want the long task first", actions)
	}
}

func TestSmallBuildsDoNotStarveALargeOne(t *testing.T) {
	f := newFarm(t)
	f.join("w", slots(2))
	f.submit("r", task("first", 9).memory(4*gib), task("large", 5).memory(14*gib), task("small", 1).memory(4*gib))
	f.expect("first on w")
	f.succeed("first")
	f.expect("built first; large on w")
}

func TestALargeBuildWaitsForALargeWorker(t *testing.T) {
	f := newFarm(t)
	f.join("big", protocol.Capacity{Slots: 1, Cores: 8, Memory: 64 * gib})
	f.join("small", slots(1))
	f.submit("r", task("a", 9).memory(40*gib), task("b", 8).memory(40*gib), task("c", 1))
	f.expect("a on big; c on small")
}

func TestRunsShareTheFarm(t *testing.T) {
	f := newFarm(t)
	f.join("w", slots(4))
	f.submit("old", tasks("o", 9)...)
	f.expect("o1 on w; o2 on w; o3 on w; o4 on w")
	f.submit("new", tasks("n", 9)...)
	f.expect("")
	f.succeed("o1")
	f.succeed("o2")
	f.succeed("o3")
	f.expect("built o1; built o2; built o3; n1 on w; o5 on w; n2 on w")
}

func TestPriorityComesBeforeFairness(t *testing.T) {
	f := newFarm(t)
	f.submit("low", tasks("l", 2)...)
	f.add(scheduler.Run{ID: "high", Priority: 1}, tasks("h", 2)...)
	f.expect("")
	f.join("w", slots(3))
	f.expect("h1 on w; h2 on w; l1 on w")
}

func TestWorkGoesWhereItsLayersAre(t *testing.T) {
	f := newFarm(t)
	f.join("w1", slots(2))
	f.join("w2", slots(2))
	f.submit("r", task("a", 9), task("lib", 2), task("app", 1, 1))
	f.expect("a on w1; lib on w2")
	f.succeed("a")
	f.succeed("lib")
	f.expect("built a; built lib; app on w2")
}

func TestADrainingWorkerFinishesAndGetsNoMore(t *testing.T) {
	f := newFarm(t)
	f.join("w", slots(1))
	f.submit("r", tasks("t", 2)...)
	f.expect("t1 on w")
	f.workers["w"].Presence = protocol.Draining
	f.wait(time.Hour)
	f.succeed("t1")
	f.expect("built t1; t2 waits: worker w could take it, but is not serving")
}

func TestATaskThatNoWorkerCanTakeSaysSo(t *testing.T) {
	run := scheduler.Run{ID: "r", Arch: "aarch64", Labels: []string{"kvm"}}
	const unmatched = "a waits: no worker has the architecture aarch64 and the label kvm"
	for name, c := range map[string]struct {
		present *protocol.Capacity
		want    string
	}{
		"no worker":            {nil, "a waits: no worker is connected"},
		"another architecture": {&protocol.Capacity{Slots: 1, Arches: []protocol.Arch{"x86_64"}, Labels: run.Labels}, unmatched},
		"no label":             {&protocol.Capacity{Slots: 1, Arches: []protocol.Arch{"aarch64"}}, unmatched},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFarm(t)
			if c.present != nil {
				f.join("other", *c.present)
			}
			f.add(run, task("a", 1))
			f.expect("")
			f.wait(5 * time.Second)
			f.expect(c.want)
			if got := f.Load(); got != (scheduler.Load{Unplaceable: 1}) {
				t.Errorf("the load is %+v", got)
			}
			f.wait(time.Hour)
			f.expect("")
			f.join("w", protocol.Capacity{Slots: 1, Arches: []protocol.Arch{"aarch64"}, Labels: []string{"fast", "kvm"}})
			f.expect("a on w")
		})
	}
}

func TestAnUnplaceableRunHoldsUpNoOther(t *testing.T) {
	f := newFarm(t)
	f.join("w", slots(1))
	f.add(scheduler.Run{ID: "stuck", Priority: 9, Labels: []string{"kvm"}}, tasks("s", 200)...)
	f.submit("r", task("a", 1))
	f.expect("a on w")
}

func TestATaskMayNeedAnotherArchitectureThanItsRun(t *testing.T) {
	f := newFarm(t)
	f.join("intel", protocol.Capacity{Slots: 1, Arches: []protocol.Arch{"x86_64"}})
	native := task("native", 9)
	native.arch = "aarch64"
	f.add(scheduler.Run{ID: "r", Arch: "x86_64"}, native, task("crossed", 1))
	f.expect("crossed on intel")
	f.wait(5 * time.Second)
	f.expect("native waits: no worker has the architecture aarch64")
	f.join("arm", protocol.Capacity{Slots: 1, Arches: []protocol.Arch{"aarch64"}})
	f.expect("native on arm")
}

func TestTwoRunsShareOneBuild(t *testing.T) {
	f := newFarm(t)
	f.join("w", slots(4))
	f.submit("one", task("lib", 1), task("a", 1, 0))
	f.expect("lib on w")
	f.submit("two", task("lib", 1), task("b", 1, 0))
	f.expect("")
	f.succeed("lib")
	f.expect("built lib; built lib; a on w; b on w")
}

func TestCancelStopsOnlyWhatNoOtherRunWants(t *testing.T) {
	f := newFarm(t)
	f.join("w", slots(2))
	f.submit("one", task("shared", 3), task("own", 2), task("queued", 1))
	f.expect("shared on w; own on w")
	f.submit("two", task("shared", 1))
	f.expect("")
	f.Cancel("one")
	f.expect("abort one.1.1 on w")
	if f.report(f.latest["own"], nil, protocol.Usage{}) {
		t.Error("a cancelled build was committed")
	}
	f.succeed("shared")
	f.expect("built shared; end of two")
}

func TestAnUploadHoldsNoSlotUntilUploadsPileUp(t *testing.T) {
	f := newFarm(t)
	f.join("w", slots(1))
	f.submit("r", task("a", 3).memory(15*gib), task("b", 2).memory(15*gib), task("c", 1))
	f.expect("a on w")
	f.Uploading(f.latest["a"].Attempt)
	f.expect("b on w")
	f.Uploading(f.latest["b"].Attempt)
	f.expect("")
	f.succeed("a")
	f.expect("built a; c on w")
}
