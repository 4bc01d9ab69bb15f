package runview

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// story tells a run's events, with times in minutes.
type story struct {
	Follower
	plan Plan
}

func minute(n int) time.Time { return time.Date(2026, 1, 1, 0, n, 0, 0, time.UTC) }

// newStory plans a task for each list of dependencies, each estimated at ten minutes.
func newStory(t *testing.T, after ...[]int) *story {
	s := &story{}
	for i := range after {
		cpv, err := atom.ParseCPV(fmt.Sprintf("test/p%d-1", i))
		if err != nil {
			t.Fatal(err)
		}
		s.plan.Steps = append(s.plan.Steps, Step{TaskInfo: protocol.TaskInfo{Index: i, CPV: cpv}, After: after[i], Estimate: 10 * time.Minute, Fresh: true})
	}
	s.Apply(protocol.Event{Run: "r", Kind: protocol.Accepted, Request: &protocol.Request{}, Time: minute(0)})
	s.Apply(protocol.Event{Kind: protocol.Planned, Total: len(after)})
	return s
}

func (s *story) tell(at, task int, kind protocol.EventKind, failure *protocol.Failure) {
	s.Apply(protocol.Event{Kind: kind, Time: minute(at), Task: &s.plan.Steps[task].TaskInfo, Worker: "w", Failure: failure})
}

func (s *story) build(task, from, to int) {
	s.tell(from, task, protocol.Started, nil)
	s.tell(to, task, protocol.Built, nil)
}

func critical(r *Run) (list []int) {
	for _, t := range r.Tasks {
		if t.Critical {
			list = append(list, t.Index)
		}
	}
	return list
}

func TestTheCriticalPathFollowsWhatBuildsReallyTook(t *testing.T) {
	s := newStory(t, nil, []int{0}, []int{0}, []int{0, 1, 2})
	s.build(0, 0, 2)
	s.build(1, 2, 5)
	s.tell(2, 2, protocol.Started, nil)
	early := s.At(minute(6), &s.plan)
	if got := early.Left(4); got != 16*time.Minute {
		t.Errorf("%v left, want 6 minutes of task 2 and 10 of task 3", got)
	}
	s.tell(9, 2, protocol.Built, nil)
	s.build(3, 9, 10)
	r := s.At(minute(10), &s.plan)
	if got := critical(r); !slices.Equal(got, []int{0, 2, 3}) || r.Path != 10*time.Minute || r.Left(4) != 0 {
		t.Errorf("the path is %v, of %v, with %v left", got, r.Path, r.Left(4))
	}
	if a := early.Tasks[2].Attempts[0]; a.Status != Building || a.Took() != 4*time.Minute {
		t.Errorf("a later event changed an earlier view: %+v", a)
	}

	g := r.Graph()
	if len(g.Edges) != 4 || g.Nodes[0].X >= g.Nodes[1].X || g.Nodes[1].X != g.Nodes[2].X || g.Nodes[1].Y == g.Nodes[2].Y || g.Nodes[2].X >= g.Nodes[3].X {
		t.Errorf("want a diamond without its diagonal, got %d edges and %+v", len(g.Edges), g.Nodes)
	}
	bars := r.Timeline().Rows[0].Bars
	if last := bars[3]; last.X != 90 || last.Width != 10 || bars[1].Y == bars[2].Y {
		t.Errorf("the bars are %+v", bars)
	}
}

func TestTimeLeftSharesOutWorkAndExpectsReuse(t *testing.T) {
	s := newStory(t, make([][]int, 20)...)
	if got := s.At(minute(0), &s.plan).Left(4); got != 50*time.Minute {
		t.Errorf("%v left of 200 minutes on 4 slots", got)
	}
	for i := range s.plan.Steps {
		if s.plan.Steps[i].Fresh = false; i < 9 {
			s.tell(0, i, protocol.Reused, nil)
		}
	}
	if got := s.At(minute(0), &s.plan).Left(1); got != 11*time.Minute {
		t.Errorf("%v left, want a tenth of 110 minutes", got)
	}
}

func TestACancelledRunBuildsNothing(t *testing.T) {
	s := newStory(t, nil, []int{0})
	s.tell(1, 0, protocol.Started, nil)
	s.Apply(protocol.Event{Kind: protocol.Finished, Time: minute(3), Outcome: &protocol.Outcome{Status: protocol.RunCancelled}})
	r := s.At(minute(50), &s.plan)
	if got := r.Tallies(); !slices.Equal(got, []Tally{{Cancelled, 2}}) || r.Tasks[0].Took != 2*time.Minute {
		t.Errorf("%v, after %v", got, r.Tasks[0].Took)
	}
}

func TestFailuresAreGroupedByTheirFirstError(t *testing.T) {
	s := newStory(t, make([][]int, 7)...)
	compile := func(line string) *protocol.Failure {
		return &protocol.Failure{Cause: protocol.CauseEbuild, Phase: "compile", Message: "emake failed", Tail: []string{line, "make: *** [all] Error 1"}}
	}
	for i, failure := range []*protocol.Failure{
		compile("a.c:1:2: error: 'x' undeclared"),
		compile("b.c:3:4: fatal error: zlib.h: No such file or directory"),
		compile("src/c.c:5:6: fatal error: zlib.h: No such file or directory"),
		{Cause: protocol.CauseSource, Message: "p3-1.tar.gz: 404"},
		{Cause: protocol.CauseSource, Message: "p4-1.tar.gz: 403"},
		{Cause: protocol.CauseEbuild, Message: "p5-1/README is missing"},
		{Cause: protocol.CauseEbuild, Message: "p6-1/README is missing"},
	} {
		s.tell(1, i, protocol.Failed, failure)
	}
	var got []string
	for _, g := range Causes(s.At(minute(2), &s.plan)) {
		got = append(got, fmt.Sprint(len(g.Failures), " ", g.Text))
	}
	want := []string{"2 fatal error: zlib.h: No such file or directory", "2 A source could not be fetched or verified", "2 …/README is missing", "1 error: 'x' undeclared"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
