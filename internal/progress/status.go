package progress

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/rookery-farm/rookery/internal/activity"
)

// brief is how long work may take without being shown.
const brief = 300 * time.Millisecond

// lastLine is the terminal's last line, which shows the newest activity.
var lastLine statusLine

type statusLine struct {
	mu    sync.Mutex
	out   io.Writer
	width func() int
	timer *time.Timer
	drawn bool
	// covered says that a Live display has the terminal, and shows the activities itself.
	covered bool
}

// ShowActivities keeps a line on a terminal for as long as long work goes on.
func ShowActivities(terminal io.Writer, width func() int) {
	lastLine.mu.Lock()
	lastLine.out, lastLine.width = terminal, width
	lastLine.mu.Unlock()
	activity.Watch(lastLine.draw)
}

// Aside runs write, which prints whole lines, with the line of activities out of its way.
func Aside(write func()) {
	lastLine.mu.Lock()
	defer lastLine.mu.Unlock()
	lastLine.show("")
	write()
}

func (s *statusLine) cover(covered bool) {
	Aside(func() { s.covered = covered })
	s.draw()
}

func (s *statusLine) draw() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.out == nil || s.covered {
		return
	}
	all, line := activity.Now(), ""
	if lines := describe(all, time.Now()); len(lines) > 0 {
		line = fit(lines[len(lines)-1], s.width())
	}
	switch s.show(line); {
	case len(all) == 0:
	case s.timer == nil:
		s.timer = time.AfterFunc(frame, s.draw)
	default:
		s.timer.Reset(frame)
	}
}

// show leaves the cursor at the start of the line, where other output covers it.
func (s *statusLine) show(line string) {
	if s.drawn || line != "" {
		_, _ = io.WriteString(s.out, "\r"+line+"\x1b[K\r") // the terminal has gone
	}
	s.drawn = line != ""
}

// fit cuts a line, since one that wrapped would not be erased.
func fit(line string, width int) string {
	return strings.ToValidUTF8(line[:min(len(line), max(width-1, 0))], "")
}

// describe gives a line for each activity that is not brief.
func describe(all []*activity.Activity, now time.Time) (lines []string) {
	for _, a := range all {
		elapsed := now.Sub(a.Since)
		if elapsed < brief {
			continue
		}
		amount := func(n int64) string {
			if a.Unit == activity.Bytes {
				return humanize.IBytes(uint64(n))
			}
			return fmt.Sprint(n)
		}
		line := strings.Join(strings.Fields(Text(a.What)), " ") + ": "
		if done, total := a.Count(); total > 0 {
			line += fmt.Sprintf("%d%% of %s, ", min(100, 100*done/total), amount(total))
		} else if done > 0 {
			line += amount(done) + ", "
		}
		lines = append(lines, line+Duration(elapsed))
	}
	return lines
}
