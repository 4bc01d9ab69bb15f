package runview

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/logview"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Cause is what some failures have in common.
type Cause struct {
	Kind  protocol.Cause
	Phase protocol.Phase
	// Text is the error, without what names one package.
	Text string
}

// Group is the failures of one cause.
type Group struct {
	Cause
	Failures []Failure
}

// Failure is a failed task.
type Failure struct {
	Run *Run
	*Task
	// Blocks counts the tasks that could not be built for it.
	Blocks int
}

var causeTexts = map[protocol.Cause]string{
	protocol.CauseSource:  "A source could not be fetched or verified",
	protocol.CauseRoot:    "The dependencies could not be installed together",
	protocol.CauseTimeout: "The build took too long, or fell silent",
	protocol.CauseLogSize: "The log grew past its limit",
	protocol.CauseCorrupt: "An object in the store is damaged",
	protocol.CauseMemory:  "The build ran out of memory",
	protocol.CauseMachine: "The worker had a fault",
	protocol.CauseLost:    "The worker went away",
}

func causeOf(t *Task) Cause {
	const longest = 200
	f := t.Failure
	if text, known := causeTexts[f.Cause]; known {
		return Cause{Kind: f.Cause, Text: text}
	}
	text, _, _ := strings.Cut(logview.Text(cmp.Or(logview.Complaint(f.Tail), f.Message)), "\n")
	version := t.CPV.Version.String()
	bare, _, _ := strings.Cut(version, "-r")
	for _, own := range []string{t.CPV.String(), t.CPV.PF(), t.CPV.Package + "-" + bare} {
		text = strings.ReplaceAll(text, own, "…")
	}
	return Cause{Kind: f.Cause, Phase: f.Phase, Text: protocol.Clip(text, longest)}
}

// Causes groups the failures of runs, with the commonest cause first. What has
// failed for one target in several runs is listed for the last of them.
func Causes(runs ...*Run) (groups []Group) {
	type build struct {
		target protocol.TargetName
		task   protocol.TaskInfo
	}
	place, listed := map[Cause]int{}, map[build]bool{}
	for _, r := range slices.Backward(runs) {
		blocks := map[atom.CPV]int{}
		for i := range r.Tasks {
			if t := &r.Tasks[i]; t.Status == Blocked {
				blocks[t.By]++
			}
		}
		for _, t := range r.Select(func(t *Task) bool { return t.Status == Failed && t.Failure != nil }) {
			b := build{r.Request.Target, t.TaskInfo}
			if b.task.Index = 0; listed[b] {
				continue
			}
			listed[b] = true
			cause := causeOf(t)
			if _, known := place[cause]; !known {
				place[cause], groups = len(groups), append(groups, Group{Cause: cause})
			}
			g := &groups[place[cause]]
			g.Failures = append(g.Failures, Failure{Run: r, Task: t, Blocks: blocks[t.CPV]})
		}
	}
	slices.SortStableFunc(groups, func(a, b Group) int { return cmp.Compare(len(b.Failures), len(a.Failures)) })
	return groups
}
