package runview

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// maxBars bounds the attempts that are drawn one by one.
const maxBars = 500

// Timeline shows what each worker did when. Across, places are in percent; down, in pixels.
type Timeline struct {
	Ticks []Tick
	Rows  []Row
	// Minor counts the attempts that are only drawn in a Row's Rest.
	Minor int
}

// Tick marks a time since the run's start.
type Tick struct {
	X     float64
	After time.Duration
}

// Row is a worker, with a lane for each build that it had at once.
type Row struct {
	Worker            protocol.WorkerID
	Height, BarHeight int
	Bars              []Bar
	// Rest is an SVG path of the minor attempts.
	Rest string
}

// Bar is an attempt.
type Bar struct {
	Attempt
	Task     *Task
	X, Width float64
	Y        int
	// Labelled says that there is room for a name.
	Labelled bool
	minor    bool
}

// Timeline draws the run's attempts.
func (r *Run) Timeline() Timeline {
	span := max(r.End.Sub(r.Accepted), time.Millisecond)
	percent := func(d time.Duration) float64 { return math.Round(1e4*float64(d)/float64(span)) / 100 }
	var bars []*Bar
	for i := range r.Tasks {
		for _, a := range r.Tasks[i].Attempts {
			bars = append(bars, &Bar{Attempt: a, Task: &r.Tasks[i], X: percent(a.Start.Sub(r.Accepted)), Width: max(percent(a.Took()), 0.15)})
		}
	}
	line := Timeline{Minor: max(0, len(bars)-maxBars)}
	slices.SortStableFunc(bars, func(a, b *Bar) int { return cmp.Or(cmp.Compare(b.rank(), a.rank()), cmp.Compare(b.Width, a.Width)) })
	byWorker := map[protocol.WorkerID][]*Bar{}
	for i, bar := range bars {
		bar.minor = i >= maxBars
		byWorker[bar.Worker] = append(byWorker[bar.Worker], bar)
	}
	for _, worker := range slices.Sorted(maps.Keys(byWorker)) {
		line.Rows = append(line.Rows, newRow(worker, byWorker[worker], len(byWorker)))
	}
	for at, step := time.Duration(0), tickStep(span); percent(at) < 92; at += step {
		line.Ticks = append(line.Ticks, Tick{percent(at), at})
	}
	return line
}

func (b *Bar) rank() int {
	switch {
	case b.Task.Critical:
		return 2
	case b.Status == Failed || b.Status == Building:
		return 1
	}
	return 0
}

func newRow(worker protocol.WorkerID, bars []*Bar, workers int) Row {
	slices.SortStableFunc(bars, func(a, b *Bar) int { return a.Start.Compare(b.Start) })
	var busyUntil []time.Time
	lanes := make([]int, len(bars))
	for i, bar := range bars {
		if lanes[i] = slices.IndexFunc(busyUntil, func(t time.Time) bool { return !t.After(bar.Start) }); lanes[i] < 0 {
			lanes[i], busyUntil = len(busyUntil), append(busyUntil, bar.End)
		}
		busyUntil[lanes[i]] = bar.End
	}
	const roomy, height = 26, 520 // of a lane with names, and what all rows should come to
	step := min(roomy, max(4, height/workers/len(busyUntil)))
	row := Row{Worker: worker, Height: step * len(busyUntil), BarHeight: step - max(1, step/6)}
	rest := make([][][2]float64, len(busyUntil)) // each lane's stretches
	for i, bar := range bars {
		bar.Y, bar.Labelled = lanes[i]*step+step/12, step >= 18 && bar.Width >= 4
		switch lane := &rest[lanes[i]]; {
		case !bar.minor:
			row.Bars = append(row.Bars, *bar)
		case len(*lane) > 0 && bar.X-(*lane)[len(*lane)-1][1] < 0.2:
			(*lane)[len(*lane)-1][1] = bar.X + bar.Width
		default:
			*lane = append(*lane, [2]float64{bar.X, bar.X + bar.Width})
		}
	}
	var path strings.Builder
	for lane, stretches := range rest {
		for _, s := range stretches {
			fmt.Fprintf(&path, "M%.2f %dH%.2fv%dH%.2fz", s[0], lane*step+step/12, s[1], row.BarHeight, s[0])
		}
	}
	row.Rest = path.String()
	return row
}

// tickStep is a round time that goes into span at most five times.
func tickStep(span time.Duration) time.Duration {
	for _, unit := range []time.Duration{time.Second, time.Minute, time.Hour} {
		for _, n := range []time.Duration{1, 2, 5, 10, 15, 30} {
			if span <= 5*n*unit {
				return n * unit
			}
		}
	}
	const day = 24 * time.Hour
	return (span/5/day + 1) * day
}
