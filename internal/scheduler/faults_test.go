package scheduler_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/scheduler"
)

func TestABuildsOwnFailureIsFinal(t *testing.T) {
	for _, cause := range []protocol.Cause{
		protocol.CauseEbuild, protocol.CauseSource, protocol.CauseRoot, protocol.CauseTimeout, protocol.CauseLogSize, protocol.CauseCorrupt,
	} {
		t.Run(string(cause), func(t *testing.T) {
			f := newFarm(t)
			f.join("w", slots(1))
			f.submit("r", task("lib", 1), task("app", 1, 0), task("plugin", 1, 0, 1), task("other", 1))
			f.expect("lib on w")
			f.fail("lib", cause)
			f.expect(fmt.Sprintf("failed lib (%s); plugin blocked by lib; app blocked by lib; other on w", cause))
			f.succeed("other")
			f.expect("built other; end of r")
		})
	}
}

func TestAMachinesFaultIsTriedElsewhereUpToALimit(t *testing.T) {
	f := newFarm(t)
	f.join("w1", slots(1))
	f.join("w2", slots(1))
	f.submit("r", task("a", 1))
	f.expect("a on w1")
	for i, next := range []string{"a on w2", "a on w1", "a on w1"} {
		f.fail("a", protocol.CauseMachine)
		f.wait(policy.Backoff<<i - time.Second/2)
		f.expect("retry a (machine)")
		f.wait(time.Second / 2)
		f.expect(next)
	}
	f.fail("a", protocol.CauseMachine)
	f.expect("failed a (machine); end of r")
}

func TestAWorkerThatComesBackCannotCommit(t *testing.T) {
	f := newFarm(t)
	f.join("w1", slots(1))
	f.join("w2", slots(1))
	f.submit("r", task("a", 1))
	f.expect("a on w1")
	stale, away := f.latest["a"], f.workers["w1"]
	delete(f.workers, "w1")
	f.wait(policy.Timeout + time.Second)
	f.expect("retry a (lost); a on w2")

	f.workers["w1"] = away
	f.wait(time.Second)
	f.expect("abort r.0.1 on w1")
	if f.report(stale, nil, protocol.Usage{}) {
		t.Error("the stale attempt was committed")
	}
	if f.report(scheduler.Action{Attempt: f.latest["a"].Attempt, Worker: "w1"}, nil, protocol.Usage{}) {
		t.Error("one worker ended another's attempt")
	}
	f.succeed("a")
	if f.report(f.latest["a"], nil, protocol.Usage{}) {
		t.Error("one report was taken twice")
	}
	f.expect("built a; end of r")
}

func TestWhenAnAttemptIsLost(t *testing.T) {
	const again = "retry a (lost); a on w"
	forget := func(f *farm) { f.workers["w"].Attempts = nil }
	for name, c := range map[string]struct {
		happens func(*farm)
		want    string
	}{
		"not while it is listed": {func(f *farm) { f.wait(24 * time.Hour) }, ""},
		"when it never arrived": {func(f *farm) {
			forget(f)
			f.wait(policy.Timeout + time.Second)
		}, again},
		"soon after its worker restarts": {func(f *farm) {
			f.wait(time.Second)
			f.join("w", slots(1))
			f.wait(policy.Timeout / 5)
		}, again},
		"not for a silence of the coordinator's own": {func(f *farm) {
			f.now = f.now.Add(time.Hour)
			f.Excuse(f.now)
			f.Expire(f.now, f.now)
		}, ""},
		"not while its report may be unread": {func(f *farm) { f.Expire(f.now.Add(time.Hour), f.now) }, ""},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFarm(t)
			f.join("w", slots(1))
			f.submit("r", task("a", 1))
			f.expect("a on w")
			c.happens(f)
			f.expect(c.want)
		})
	}
}

func TestABuildThatRanOutOfMemoryGetsMoreAndThenFewerJobs(t *testing.T) {
	f := newFarm(t)
	f.join("a-small", slots(1))
	f.join("big", protocol.Capacity{Slots: 1, Cores: 8, Memory: 64 * gib})
	f.submit("r", task("a", 1))
	f.expect("a on a-small")
	f.starve(16*gib, 4)
	f.expect("retry a (memory); a on big")
	f.starve(64*gib, 4)
	f.expect("retry a (memory); a on big halved")
	f.starve(64*gib, 2)
	f.expect("retry a (memory); a on big halved halved")
	f.starve(64*gib, 1)
	f.expect("failed a (memory); end of r")
}

func TestABuildThatStarvedBesideOthersGetsTheMachine(t *testing.T) {
	f := newFarm(t)
	f.join("w", slots(2))
	f.submit("r", task("a", 3), task("b", 2), task("c", 1))
	f.expect("a on w; b on w")
	f.starve(16*gib, 1)
	f.expect("retry a (memory)")
	f.succeed("b")
	f.expect("built b; a on w")
}

func TestASickWorkerIsLeftOutForLongerEachTime(t *testing.T) {
	f := newFarm(t)
	f.join("w", slots(5))
	f.submit("r", tasks("t", 5)...)
	const all = "t1 on w; t2 on w; t3 on w; t4 on w; t5 on w"
	for _, quarantine := range []time.Duration{policy.Quarantine, 2 * policy.Quarantine} {
		f.expect(all)
		for _, w := range tasks("t", 5) {
			f.fail(w.name, protocol.CauseMachine)
		}
		f.expect("retry t1 (machine); retry t2 (machine); retry t3 (machine); retry t4 (machine); retry t5 (machine)")
		if w := f.Workers()[0]; w.Sick != "no luck" || w.Recovers.Sub(f.now) != quarantine {
			t.Fatalf("sick with %q for %s, want %s", w.Sick, w.Recovers.Sub(f.now), quarantine)
		}
		f.wait(quarantine)
	}
	f.expect(all)
}

func TestARunIsTakenOverWhereItWas(t *testing.T) {
	f := newFarm(t)
	attempt := protocol.AttemptID{TaskRef: protocol.TaskRef{Run: "r", Task: 1}, Number: 2}
	f.submit("r",
		task("done", 1).was(protocol.TaskState{State: protocol.Built}),
		task("running", 1, 0).was(protocol.TaskState{State: protocol.Started, Attempt: attempt, Worker: "w", Starts: 2}),
		task("again", 1, 0).was(protocol.TaskState{State: protocol.Retrying, Starts: 3}),
		task("broken", 1).was(protocol.TaskState{State: protocol.Failed}),
		task("told", 1, 3).was(protocol.TaskState{State: protocol.Blocked}),
		task("untold", 1, 4),
		task("next", 1, 1),
	)
	f.expect("untold blocked by broken")
	f.join("w", slots(2))
	f.workers["w"].Attempts = []protocol.AttemptID{attempt}
	f.wait(time.Hour)
	f.expect("again on w")
	if got := f.latest["again"].Attempt.Number; got != 4 {
		t.Errorf("the attempt after the third is number %d", got)
	}
	f.latest["running"] = scheduler.Action{Attempt: attempt, Worker: "w"}
	f.succeed("running")
	f.expect("built running; next on w")
}

func TestRunsThatNameDifferentAttemptsAtATakeoverGiveUpBoth(t *testing.T) {
	attempt := func(number int, worker protocol.WorkerID) scheduler.Action {
		return scheduler.Action{Attempt: protocol.AttemptID{TaskRef: protocol.TaskRef{Run: "r1"}, Number: number}, Worker: worker}
	}
	during := func(a scheduler.Action) work {
		return task("a", 1).was(protocol.TaskState{State: protocol.Started, Attempt: a.Attempt, Worker: a.Worker, Starts: a.Attempt.Number})
	}
	givenUp, unsent := attempt(1, "v"), attempt(2, "w")
	f := newFarm(t)
	f.submit("r1", during(unsent))
	f.submit("r2", during(givenUp))
	f.submit("r3", during(givenUp))
	f.expect("retry a (lost); retry a (lost); retry a (lost)")
	if f.report(givenUp, nil, protocol.Usage{}) || f.report(unsent, nil, protocol.Usage{}) {
		t.Error("an attempt that not every run names has committed")
	}
	f.join("w", slots(3))
	f.expect("a on w")
	f.succeed("a")
	f.expect("built a; end of r1; built a; end of r2; built a; end of r3")
}
