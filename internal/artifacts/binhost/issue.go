package binhost

import (
	"maps"
	"strconv"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts/index"
)

func (e *Entry) number(field index.Field) int64 {
	n, _ := strconv.ParseInt(e.Listed[field], 10, 64)
	return n
}

// buildTime is the BUILD_TIME to list an entry with. Of two builds of a CPV,
// Portage takes the later for the better, so one that returns after another is
// dated anew. A build that stays keeps its time, so that no client installs it again.
func (i Issue) buildTime(e *Entry, now func() time.Time) int64 {
	switch last, seen := i.Latest[e.Variant]; {
	case seen && last.Build == e.build():
		return last.Time
	case seen && e.number(index.BuildTime) <= last.Time:
		return max(now().Unix(), last.Time+1)
	default:
		return e.number(index.BuildTime)
	}
}

func issuedAfter(before map[string]Issue, entries []Entry) map[string]Issue {
	after := make(map[string]Issue, len(before))
	maps.Copy(after, before)
	for i := range entries {
		e := &entries[i]
		old := after[e.CPV.String()]
		issue := Issue{BuildID: max(old.BuildID, int(e.number(index.BuildID))), Latest: map[string]Dated{}}
		maps.Copy(issue.Latest, old.Latest)
		issue.Latest[e.Variant] = Dated{Build: e.build(), Time: e.number(index.BuildTime)}
		after[e.CPV.String()] = issue
	}
	return after
}
