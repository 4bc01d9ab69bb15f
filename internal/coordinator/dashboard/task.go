package dashboard

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/runview"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type taskView struct {
	*runview.Task
	Run   *runview.Run
	Graph drawing
	// Blocker is the task that it is blocked by.
	Blocker *runview.Task
	Phases  []phaseTime
	// Shown is the attempt whose Log it is. For a reused task it is of an earlier run.
	Shown runview.Attempt
	Log   *logView
}

type phaseTime struct {
	Phase protocol.Phase
	Took  time.Duration
}

// slowPhases lists the phases that take a tenth of a build or more, the slowest first.
func slowPhases(usage *protocol.Usage) (list []phaseTime) {
	if usage == nil {
		return nil
	}
	for _, phase := range slices.Sorted(maps.Keys(usage.Phases)) {
		if took := usage.Phases[phase]; took >= usage.Wall/10 {
			list = append(list, phaseTime{phase, took})
		}
	}
	slices.SortStableFunc(list, func(a, b phaseTime) int { return cmp.Compare(b.Took, a.Took) })
	return list
}

func (s *server) taskPage(r *http.Request) (page, error) {
	run, err := s.run(r.Context(), protocol.RunID(r.PathValue("run")))
	if err != nil {
		return page{}, err
	}
	index, err := strconv.Atoi(r.PathValue("task"))
	if err != nil || index < 0 || index >= len(run.Tasks) || run.Tasks[index].CPV.Category == "" {
		return page{}, missing("the run %s has no task %.40q", run.ID, r.PathValue("task"))
	}
	t := &run.Tasks[index]
	v := taskView{Task: t, Run: run, Graph: drawing{run.Around(index), run.ID, index}, Phases: slowPhases(t.Usage)}
	if t.Status == runview.Blocked {
		if failed := run.Select(func(other *runview.Task) bool { return other.Status == runview.Failed && other.CPV == t.By }); len(failed) > 0 {
			v.Blocker = failed[0]
		}
	}
	if v.Shown, err = s.attemptToShow(r, t); err != nil {
		return page{}, err
	}
	if v.Shown.ID.Run != "" {
		if v.Log, err = s.logView(r, v.Shown); err != nil {
			return page{}, err
		}
	}
	live := run.Live() && !t.Ended() && (v.Log == nil || !v.Log.Pinned)
	return page{Title: t.CPV.String(), Section: "runs", Live: live, view: show("task", v)}, nil
}

// attemptToShow is the one asked for, or the latest. It is zero if there is none.
func (s *server) attemptToShow(r *http.Request, t *runview.Task) (runview.Attempt, error) {
	number, err := numberIn(r, "attempt")
	switch {
	case err != nil:
		return runview.Attempt{}, err
	case number > len(t.Attempts):
		return runview.Attempt{}, missing("%s has had no attempt %d", t.CPV, number)
	case len(t.Attempts) > 0:
		return t.Attempts[cmp.Or(number, len(t.Attempts))-1], nil
	case t.Succeeded():
		build, err := s.build(r.Context(), t.Key)
		if build == nil {
			return runview.Attempt{}, err
		}
		return runview.Attempt{ID: build.Attempt, Worker: build.Worker, Start: build.Finished.Add(-build.Usage.Wall), End: build.Finished, Status: runview.Built}, nil
	}
	return runview.Attempt{}, nil
}

// keptFile is a file that a failed build left.
type keptFile struct {
	protocol.KeptFile
	Address string
}

// Kept lists the files of the latest attempt, which are those that the API serves.
func (v taskView) Kept() (list []keptFile) {
	if v.Failure == nil || v.Shown.ID != v.Attempt {
		return nil
	}
	for _, file := range v.Failure.Files {
		list = append(list, keptFile{file, "/api/v1" + taskPath(v.Run.ID, v.Index) + "/files/" + url.PathEscape(file.Name)})
	}
	return list
}

// Tries numbers the attempts from 1.
func (v taskView) Tries() map[int]runview.Attempt {
	tries := map[int]runview.Attempt{}
	for i, a := range v.Attempts {
		tries[i+1] = a
	}
	return tries
}
