package dashboard

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/runview"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func (s *server) runList(r *http.Request) (page, error) {
	runs, err := s.summaries(r.Context())
	if err != nil {
		return page{}, err
	}
	target := protocol.TargetName(r.FormValue("target"))
	list := paginate(r, slices.DeleteFunc(runs, func(run protocol.RunSummary) bool { return target != "" && run.Request.Target != target }))
	return page{Title: "Runs", Section: "runs", Live: true, view: show("runs", struct {
		Target protocol.TargetName
		Runs   paged[protocol.RunSummary]
	}{target, list})}, s.withCounts(r.Context(), list.Items)
}

// pace is a run with the time that it has left.
type pace struct {
	*runview.Run
	// Left is 0 if it cannot be told. Idle says that there is no worker.
	Left time.Duration
	Idle bool
}

func paceOf(run *runview.Run, crew crew) pace {
	p := pace{Run: run, Idle: run.Live() && crew.Err == nil && crew.Slots == 0}
	if run.Live() && crew.Slots > 0 {
		p.Left = run.Left(crew.Slots).Round(time.Second)
	}
	return p
}

// Took is the time since the run was accepted.
func (p pace) Took() time.Duration { return p.End.Sub(p.Accepted) }

// drawing is a graph whose nodes link to the tasks of a run.
type drawing struct {
	runview.Graph
	Run protocol.RunID
	// Current is the task whose page this is, or -1.
	Current int
}

type runView struct {
	pace
	Failures     failures
	Graph        drawing
	Timeline     runview.Timeline
	Warnings     []string
	MoreWarnings int
	// Shown and Filter select the tasks of the List.
	Shown  runview.Status
	Filter string
	List   paged[*runview.Task]
}

func (s *server) runPage(r *http.Request) (page, error) {
	const shownWarnings = 50
	run, err := s.run(r.Context(), protocol.RunID(r.PathValue("run")))
	if err != nil {
		return page{}, err
	}
	v := runView{
		pace: pace{Run: run}, Failures: failuresOf(run).brief("/failures?run=" + string(run.ID)), Graph: drawing{run.Graph(), run.ID, -1}, Timeline: run.Timeline(),
		Warnings: run.Warnings[:min(len(run.Warnings), shownWarnings)], MoreWarnings: max(0, len(run.Warnings)-shownWarnings),
		Shown: runview.Status(r.FormValue("status")), Filter: strings.TrimSpace(r.FormValue("filter")),
	}
	if run.Live() {
		v.pace = paceOf(run, s.crew(r.Context()))
	}
	v.List = paginate(r, run.Select(func(t *runview.Task) bool {
		return (v.Shown == "" || v.Shown == t.Status || v.Shown == "critical" && t.Critical) && (v.Filter == "" || hasFold(t.CPV.String(), v.Filter))
	}))
	return page{Title: "Run " + string(run.ID), Section: "runs", Live: run.Live(), view: show("run", v)}, nil
}

func hasFold(text, part string) bool {
	return strings.Contains(strings.ToLower(text), strings.ToLower(part))
}
