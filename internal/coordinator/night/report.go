package night

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Report is what a night changed, against the night before.
type Report struct {
	Run      protocol.RunID      `json:"run"`
	Target   protocol.TargetName `json:"target"`
	Started  time.Time           `json:"started"`
	Finished time.Time           `json:"finished"`
	protocol.Outcome
	// Trees has the commit of each repository, where it is known.
	Trees map[string]string `json:"trees,omitempty"`

	NewFailures  []Item `json:"new_failures"`
	StillFailing []Item `json:"still_failing"`
	Fixed        []Item `json:"fixed"`
	// Updated is the packages with a new version or a first one, and Rebuilt the
	// others that were compiled.
	Updated []Item `json:"updated"`
	Rebuilt []Item `json:"rebuilt"`
	// Text is all of the above for a person.
	Text string `json:"text"`
}

// Item is one line of a Report.
type Item struct {
	Package string `json:"package"`
	Variant string `json:"variant,omitempty"`
	Detail  string `json:"detail,omitempty"`
	Log     string `json:"log,omitempty"`
}

// standing is what the next night's report compares with.
type standing struct {
	// Versions has the last good version of each slot, by artifacts.LastBuild.ID.
	Versions map[string]atom.CPV `json:"versions"`
	// Failing is by package name, since a broken ebuild may not tell its slot.
	Failing map[string]bool `json:"failing"`
}

// compare makes a run's report. j is nil if the run could not be planned.
func compare(run protocol.RunDetail, j *job.Job, before standing) (Report, standing) {
	r := Report{
		Run: run.ID, Target: run.Request.Target, Started: run.Accepted, Finished: run.Finished, Outcome: run.Outcome,
		NewFailures: []Item{}, StillFailing: []Item{}, Fixed: []Item{}, Updated: []Item{}, Rebuilt: []Item{},
	}
	if j == nil || run.Status == protocol.RunCancelled {
		r.Text = r.text()
		return r, before
	}
	r.Trees = j.Terms.Trees
	now := standing{Versions: map[string]atom.CPV{}, Failing: map[string]bool{}}
	maps.Copy(now.Versions, before.Versions)
	fail := func(name string, item Item) {
		if now.Failing[name] = true; before.Failing[name] {
			r.StillFailing = append(r.StillFailing, item)
		} else {
			r.NewFailures = append(r.NewFailures, item)
		}
	}
	for _, unmet := range j.Unmet {
		r.Status = protocol.RunFailed
		fail(nameIn(unmet.Atom), Item{Package: unmet.Atom, Detail: unmet.Reason})
	}
	for _, t := range run.Tasks {
		if !t.Succeeded() {
			fail(t.CPV.Name.String(), Item{Package: t.CPV.String(), Variant: t.Variant, Detail: t.WhyNot(), Log: t.Log})
		}
	}
	for _, t := range run.Tasks {
		if task := &j.Tasks[t.Index]; t.Succeeded() && task.Published() {
			id, name := task.InLedger(t.Key).ID(), t.CPV.Name.String()
			r.addSuccess(t, before.Versions[id], before.Failing[name] && !now.Failing[name])
			now.Versions[id] = t.CPV
		}
	}
	r.Text = r.text()
	return r, now
}

func nameIn(argument string) string {
	if a, err := atom.ParseUser(argument); err == nil {
		return a.Name.String()
	}
	return argument
}

func (r *Report) addSuccess(t *protocol.TaskState, last atom.CPV, fixed bool) {
	item := Item{Package: t.CPV.String(), Variant: t.Variant}
	if fixed {
		r.Fixed = append(r.Fixed, item)
	}
	switch {
	case last.Version.IsZero():
		item.Detail = "new"
		r.Updated = append(r.Updated, item)
	case last != t.CPV:
		item.Detail = "was " + last.Version.String()
		r.Updated = append(r.Updated, item)
	case t.Starts > 0:
		item.Detail = t.Reason
		r.Rebuilt = append(r.Rebuilt, item)
	}
}

// listed bounds each list in Text, which chat services cut short.
const listed = 50

func (r *Report) text() string {
	var out strings.Builder
	fmt.Fprintf(&out, "The night of %s (%s) %s: %d built, %d reused, %d failed, %d published.\n", r.Target, r.Run,
		strings.Replace(string(r.Status), "cancelled", "was cancelled", 1), r.Built, r.Reused, len(r.NewFailures)+len(r.StillFailing), r.Published)
	if r.Error != "" {
		fmt.Fprintln(&out, r.Error)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Trees)) {
		fmt.Fprintf(&out, "::%s is at %s\n", name, r.Trees[name])
	}
	for _, list := range []struct {
		title string
		items []Item
	}{{"New failures", r.NewFailures}, {"Fixed", r.Fixed}, {"Still failing", r.StillFailing}, {"Updated", r.Updated}, {"Rebuilt", r.Rebuilt}} {
		if len(list.items) > 0 {
			fmt.Fprintf(&out, "%s:\n", list.title)
		}
		for _, item := range list.items[:min(len(list.items), listed)] {
			fmt.Fprintf(&out, "  %s\n", item.line())
		}
		if more := len(list.items) - listed; more > 0 {
			fmt.Fprintf(&out, "  and %d more\n", more)
		}
	}
	return out.String()
}

func (i Item) line() string {
	line := i.Package
	if i.Variant != "" {
		line += " (" + i.Variant + ")"
	}
	if i.Detail != "" {
		line += fmt.Sprintf(": %.300s", strings.Join(strings.Fields(strings.ReplaceAll(i.Detail, "\n", "; ")), " "))
	}
	return line
}
