package progress

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	frame    = 100 * time.Millisecond
	barWidth = 24
)

// Live is Lines for a terminal: below them it keeps a bar, and a line for each
// running build.
type Live struct {
	size func() (width, height int)
	done chan struct{}

	mu      sync.Mutex
	lines   Lines
	running map[int]*protocol.TaskState
	pending strings.Builder
	drawn   int // lines to erase
}

// StartLive starts to draw on a terminal, whose size it asks for each frame.
func StartLive(lines Lines, size func() (width, height int)) *Live {
	lines.brief = true
	lastLine.cover(true)
	l := &Live{size: size, done: make(chan struct{}), lines: lines, running: map[int]*protocol.TaskState{}}
	go func() {
		ticker := time.NewTicker(frame)
		defer ticker.Stop()
		for {
			select {
			case now := <-ticker.C:
				l.draw(now, true)
			case <-l.done:
				return
			}
		}
	}()
	return l
}

// Show takes the next event.
func (l *Live) Show(e protocol.Event) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lines.state.Apply(e)
	l.pending.WriteString(l.lines.render(e))
	if e.Task != nil {
		if t := l.lines.state.Task(e.Task.Index); t.State == protocol.Started {
			l.running[t.Index] = t
		} else {
			delete(l.running, t.Index)
		}
	}
	return nil
}

// Stop leaves the lines on the terminal, and takes the rest away.
func (l *Live) Stop() {
	l.done <- struct{}{}
	l.draw(time.Now(), false)
	lastLine.cover(false)
}

func (l *Live) draw(now time.Time, status bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	out := "\r"
	if l.drawn > 0 {
		out += fmt.Sprintf("\x1b[%dA", l.drawn)
	}
	out += "\x1b[J" + l.pending.String()
	l.pending.Reset()
	l.drawn = 0
	if status && l.lines.state.Finished.IsZero() {
		width, height := l.size()
		for _, line := range l.status(now, height-2) {
			out += fit(line, width) + "\n"
			l.drawn++
		}
	}
	_, _ = io.WriteString(l.lines.Out, out) // the terminal has gone
}

func (l *Live) status(now time.Time, rows int) []string {
	state, activities := &l.lines.state, describe(activity.Now(), now)
	if state.Total == 0 && len(activities) > 0 {
		return activities[len(activities)-1:]
	} else if state.Total == 0 {
		return []string{"Planning..."}
	}
	filled := barWidth * state.Done() / state.Total
	lines := []string{fmt.Sprintf("[%s%s] %d/%d, %d building, %s", strings.Repeat("#", filled), strings.Repeat("-", barWidth-filled),
		state.Done(), state.Total, len(l.running), Duration(now.Sub(state.Accepted)))}
	for _, t := range slices.SortedFunc(maps.Values(l.running), func(a, b *protocol.TaskState) int {
		return cmp.Or(a.Since.Compare(b.Since), cmp.Compare(a.Index, b.Index))
	}) {
		line := fmt.Sprintf("  %-40s %-14s %7s", Name(t.TaskInfo), t.Phase, Duration(now.Sub(t.Since)))
		lines = append(lines, line+l.lines.on(protocol.Event{Worker: t.Worker}))
	}
	if len(activities) == 0 && state.Done() == state.Total && !state.Request.Trial { // on a farm, whose activities are not ours
		activities = []string{"Publishing..."}
	}
	lines = append(lines, activities...)
	return lines[:min(len(lines), max(rows, 1))]
}
