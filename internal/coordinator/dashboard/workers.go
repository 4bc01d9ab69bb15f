package dashboard

import (
	"context"
	"net/http"
	"time"

	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/runview"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// crew is the farm's workers. Only the leader knows them, so a page may have to do without.
type crew struct {
	Workers []protocol.WorkerStatus
	// Slots counts those that take work, and Busy the builds.
	Slots, Busy int
	Err         error
}

func (s *server) crew(ctx context.Context) (c crew) {
	const leaderPatience = 3 * time.Second
	ctx, cancel := context.WithTimeout(ctx, leaderPatience)
	defer cancel()
	c.Workers, c.Err = s.Farm.Workers(ctx)
	for _, w := range c.Workers {
		if c.Busy += len(w.Attempts); w.Presence == protocol.Serving && w.Sick == "" {
			c.Slots += w.Capacity.Slots
		}
	}
	return c
}

type workerRow struct {
	protocol.WorkerStatus
	Load   []segment
	Builds []runningBuild
}

type runningBuild struct {
	Run protocol.RunID
	*runview.Task
}

func (s *server) workersPage(r *http.Request) (page, error) {
	crew := s.crew(r.Context())
	rows := make([]workerRow, len(crew.Workers))
	for i, w := range crew.Workers {
		rows[i] = workerRow{WorkerStatus: w, Load: segments(max(w.Capacity.Slots, len(w.Attempts)), []string{"building"}, len(w.Attempts))}
	}
	list, runs := paginate(r, rows), map[protocol.RunID]*runview.Run{}
	for i := range list.Items {
		row := &list.Items[i]
		for _, a := range row.Attempts {
			run, known := runs[a.Run]
			if !known {
				run, _ = s.run(r.Context(), a.Run) // the worker is worth showing without it
				runs[a.Run] = run
			}
			if run != nil && a.Task >= 0 && a.Task < len(run.Tasks) {
				row.Builds = append(row.Builds, runningBuild{a.Run, &run.Tasks[a.Task]})
			}
		}
	}
	return page{Title: "Workers", Section: "workers", Live: true, view: show("workers", workersView{crew, list})}, nil
}

type workersView struct {
	crew
	List paged[workerRow]
}
