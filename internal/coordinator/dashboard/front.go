package dashboard

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/runview"
	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type frontView struct {
	Targets []standing
	// Behind counts the targets that need attention.
	Behind   int
	Active   []pace
	Failures failures
	Recent   []protocol.RunSummary
	Crew     crew
}

func (s *server) front(r *http.Request) (page, error) {
	const shownRuns = 6
	standings, runs, err := s.standings(r.Context())
	if err != nil {
		return page{}, err
	}
	v := frontView{Targets: standings, Failures: currentFailures(standings).brief("/failures"), Crew: s.crew(r.Context())}
	for _, t := range standings {
		if t.Verdict == failing || t.Verdict == overdue {
			v.Behind++
		}
	}
	for _, summary := range runs {
		if summary.Finished.IsZero() && len(v.Active) < shownRuns {
			run, err := s.run(r.Context(), summary.ID)
			if err != nil {
				return page{}, err
			}
			v.Active = append(v.Active, paceOf(run, v.Crew))
		} else if !summary.Finished.IsZero() && len(v.Recent) < shownRuns {
			v.Recent = append(v.Recent, summary)
		}
	}
	return page{Title: "Overview", Section: "overview", Live: true, view: show("front", v)}, nil
}

// AllCurrent reports whether there is nothing else to say of any target.
func (v frontView) AllCurrent() bool {
	return !slices.ContainsFunc(v.Targets, func(t standing) bool { return t.Verdict != current })
}

// currentFailures are those of the runs that the targets are judged by.
func currentFailures(standings []standing) failures {
	type inTarget struct {
		target protocol.TargetName
		name   string
	}
	var runs []*runview.Run
	fresh := map[inTarget]bool{}
	for _, t := range standings {
		runs = append(runs, t.Judged()...)
		for _, item := range cmp.Or(t.Report, &night.Report{}).NewFailures {
			fresh[inTarget{t.Name, item.Package}] = true
		}
	}
	f := failuresOf(runs...)
	for _, g := range f.Groups {
		for i := range g.Items {
			g.Items[i].New = fresh[inTarget{g.Items[i].Run.Request.Target, g.Items[i].Name}]
		}
		slices.SortStableFunc(g.Items, func(a, b failureItem) int { return trueFirst(a.New, b.New) })
	}
	slices.SortStableFunc(f.Groups, func(a, b failureGroup) int { return trueFirst(a.Items[0].New, b.Items[0].New) })
	return f
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}
