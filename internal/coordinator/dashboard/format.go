package dashboard

import (
	"cmp"
	"fmt"
	"html/template"
	"path"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/logview"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// helpers are the functions of the templates. Whatever an ebuild or a build has
// written goes through text; html/template then escapes it.
func helpers() template.FuncMap {
	return template.FuncMap{
		"text":     logview.Text,
		"brief":    brief,
		"fit":      fit,
		"lines":    func(s string) []string { return strings.Split(logview.Text(s), "\n") },
		"number":   func(n int) string { return humanize.Comma(int64(n)) },
		"count":    count,
		"size":     func(n int64) string { return humanize.IBytes(uint64(max(n, 0))) },
		"duration": duration,
		"ago":      func(t time.Time) string { return ago(time.Since(t)) },
		"subject":  subject,
		"progress": progress,
		"taskPath": taskPath,
		"base":     path.Base,
		"minus":    func(a, b int) int { return a - b },
	}
}

func taskPath(run protocol.RunID, index int) string {
	return fmt.Sprintf("/runs/%s/tasks/%d", run, index)
}

// brief is a text as one line that fits a table.
func brief(s string) string {
	const longest = 160
	return protocol.Clip(strings.ReplaceAll(strings.TrimSpace(logview.Text(s)), "\n", "; "), longest)
}

// fit cuts a name to a width.
func fit(width int, name string) string { return protocol.Clip(name, width+len("…")-1) }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(int64(n)) + " " + noun
}

// duration has at most two units.
func duration(d time.Duration) string {
	two := func(large time.Duration, largeName string, small time.Duration, smallName string) string {
		whole := d.Round(small)
		if whole%large == 0 {
			return fmt.Sprintf("%d %s", whole/large, largeName)
		}
		return fmt.Sprintf("%d %s %d %s", whole/large, largeName, whole%large/small, smallName)
	}
	switch {
	case d >= time.Hour:
		return two(time.Hour, "h", time.Minute, "min")
	case d >= time.Minute:
		return two(time.Minute, "min", time.Second, "s")
	case d >= 10*time.Second || d%time.Second == 0:
		return fmt.Sprintf("%.0f s", d.Seconds())
	default:
		return fmt.Sprintf("%.1f s", d.Seconds())
	}
}

// ago also says how far off a time to come is.
func ago(d time.Duration) string {
	const day = 24 * time.Hour
	var span string
	switch d := d.Abs(); {
	case d >= 2*day:
		span = fmt.Sprintf("%d days", d/day)
	case d >= 2*time.Hour:
		span = fmt.Sprintf("%d h", d/time.Hour)
	case d >= time.Minute:
		span = fmt.Sprintf("%d min", d/time.Minute)
	}
	switch {
	case d < -time.Second:
		return "in " + cmp.Or(span, "under a minute")
	case span == "":
		return "just now"
	}
	return span + " ago"
}

// subject says in a few words what a run was asked for.
func subject(r protocol.Request) string {
	const named = 3
	what := strings.Join(r.Atoms[:min(len(r.Atoms), named)], " ")
	switch {
	case r.Night:
		what = "Night"
	case r.All:
		what = "Every package"
	case len(r.Atoms) > named:
		what += fmt.Sprintf(" and %d more", len(r.Atoms)-named)
	case what == "" && r.Trial:
		return "Trial"
	}
	if r.RetryOf != "" {
		return "Retry of " + brief(cmp.Or(what, "a night"))
	}
	return brief(what)
}

// segment is a part of a bar, in percent.
type segment struct {
	Class    string
	X, Width float64
}

func segments(total int, classes []string, counts ...int) (list []segment) {
	x := 0.0
	for i, n := range counts {
		if n > 0 && total > 0 {
			list = append(list, segment{classes[i], x, 100 * float64(n) / float64(total)})
			x += list[len(list)-1].Width
		}
	}
	return list
}

func progress(r protocol.RunSummary) []segment {
	return segments(r.Total, []string{"reused", "built", "failed", "blocked"}, r.Reused, r.Built, r.Failed, r.Blocked)
}
