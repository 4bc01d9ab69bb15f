package progress

import (
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func TestLiveErasesWhatItDrew(t *testing.T) {
	var out strings.Builder
	live := &Live{lines: Lines{Out: &out, brief: true}, size: func() (int, int) { return 52, 24 }, running: map[int]*protocol.TaskState{}}
	start := time.Unix(1000, 0)
	cpv, err := atom.ParseCPV("a/b-1")
	et.Check(t, err)
	task := &protocol.TaskInfo{CPV: cpv, Root: "target"}
	frame := func(status bool, events ...protocol.Event) string {
		for _, e := range events {
			e.Run, e.Time = "r", start
			et.Check(t, live.Show(e))
		}
		out.Reset()
		live.draw(start.Add(2*time.Second), status)
		return out.String()
	}
	et.Same(t, "first frame", frame(true,
		protocol.Event{Kind: protocol.Accepted, Request: &protocol.Request{}}, protocol.Event{Kind: protocol.Planned, Total: 2},
		protocol.Event{Kind: protocol.Started, Task: task}, protocol.Event{Kind: protocol.Entered, Task: task, Phase: "src_compile"},
	), "\r\x1b[JRun r: 2 packages\n[------------------------] 0/2, 1 building, 2.0s\n  a/b-1"+strings.Repeat(" ", 36)+"src_comp\n")
	et.Same(t, "last frame", frame(false, protocol.Event{Kind: protocol.Built, Task: task, Usage: &protocol.Usage{Wall: 90 * time.Second}}),
		"\r\x1b[2A\x1b[J[1/2] built    a/b-1 in 1m30s\n")
}

func TestTextCannotDriveATerminal(t *testing.T) {
	et.Same(t, "text", Text("\x1b[1;31mred\x1b[0m\r\x1b[2J\u009b\a\tcafé\n"), "red[2J\tcafé\n")
}
