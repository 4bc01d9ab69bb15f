package dashboard

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/runview"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// unplanned is the cause of what a run had to leave out of its plan.
const unplanned protocol.Cause = "plan"

// failures is what has gone wrong in some runs, by cause.
type failures struct {
	Groups []failureGroup
	// Packages and Causes count all, also where Groups is cut short.
	Packages, Causes int
	// All is the address of the whole list.
	All string
}

type failureGroup struct {
	runview.Cause
	Items []failureItem
	Count int
	// All is the address of all its Items.
	All string
}

type failureItem struct {
	Name, Address, Detail string
	Run                   *runview.Run
	Blocks                int
	// New says that it did not fail the night before.
	New bool
}

func failuresOf(runs ...*runview.Run) (f failures) {
	for _, g := range runview.Causes(runs...) {
		group := failureGroup{Cause: g.Cause}
		for _, t := range g.Failures {
			group.Items = append(group.Items, failureItem{
				Name: t.CPV.String(), Address: taskPath(t.Run.ID, t.Index), Detail: t.Failure.Message, Run: t.Run, Blocks: t.Blocks,
			})
		}
		f.add(group)
	}
	left := failureGroup{Cause: runview.Cause{Kind: unplanned, Text: "No plan could be made for it"}}
	for _, run := range runs {
		for _, unmet := range run.Unmet {
			left.Items = append(left.Items, failureItem{Name: unmet.Atom, Address: "/runs/" + string(run.ID) + "#warnings", Detail: unmet.Reason, Run: run})
		}
	}
	f.add(left)
	return f
}

func (f *failures) add(g failureGroup) {
	if g.Count = len(g.Items); g.Count > 0 {
		f.Groups, f.Packages, f.Causes = append(f.Groups, g), f.Packages+g.Count, f.Causes+1
	}
}

func (g failureGroup) id() string {
	return digest.New().Fields(string(g.Kind), string(g.Phase), g.Text).Digest().Short()
}

// brief keeps the first few causes. all is the address of the rest.
func (f failures) brief(all string) failures {
	const causes, packages = 5, 4
	f.Groups = f.Groups[:min(len(f.Groups), causes)]
	return f.cut(all, packages)
}

// cut keeps the first few packages of each cause, the new ones first.
func (f failures) cut(all string, packages int) failures {
	f.All, f.Groups = all, slices.Clone(f.Groups)
	for i := range f.Groups {
		g := &f.Groups[i]
		g.Items = g.Items[:min(len(g.Items), packages)]
		if address, err := url.Parse(all); err == nil {
			query := address.Query()
			query.Set("cause", g.id())
			g.All = address.Path + "?" + query.Encode()
		}
	}
	return f
}

type failuresView struct {
	failures
	Run protocol.RunID
	// Either the Page of causes is shown, or one cause's Packages.
	Page  paged[failureGroup]
	One   *failureGroup
	Items paged[failureItem]
}

func (s *server) failuresPage(r *http.Request) (page, error) {
	const shownPackages = 8
	v, all := failuresView{Run: protocol.RunID(r.FormValue("run"))}, "/failures"
	if v.Run != "" {
		run, err := s.run(r.Context(), v.Run)
		if err != nil {
			return page{}, err
		}
		v.failures, all = failuresOf(run), all+"?run="+string(run.ID)
	} else {
		standings, _, err := s.standings(r.Context())
		if err != nil {
			return page{}, err
		}
		v.failures = currentFailures(standings)
	}
	if cause := r.FormValue("cause"); cause != "" {
		i := slices.IndexFunc(v.Groups, func(g failureGroup) bool { return g.id() == cause })
		if i < 0 {
			return page{redirect: all}, nil // a later run has mended it
		}
		v.One, v.Items = &v.Groups[i], paginate(r, v.Groups[i].Items)
	}
	v.Page = paginate(r, v.Groups)
	v.Groups = v.Page.Items
	v.failures = v.cut(all, shownPackages)
	return page{Title: "Failures", Section: "failures", view: show("failures", v)}, nil
}
