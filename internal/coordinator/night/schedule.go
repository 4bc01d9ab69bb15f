// Package night starts each target's nightly run when it is due, and reports
// what came of it. It keeps no state of its own: what is due follows from the
// log of runs, so any number of coordinators may do it at once.
package night

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"time"
	_ "time/tzdata" // a container may have no zone files

	"github.com/robfig/cron/v3"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	poll = 5 * time.Second
	// SilentLimit is how long an unattended build may print nothing.
	SilentLimit = 4 * time.Hour
)

// Target is a target's part in the nights.
type Target struct {
	Name protocol.TargetName
	// schedule is nil if its nights are started by hand.
	schedule cron.Schedule
	zone     *time.Location
	webhook  string
}

// NewTarget checks a cron schedule, its time zone and a webhook's URL. Each may be "".
func NewTarget(name protocol.TargetName, schedule, zone, webhook string) (t Target, err error) {
	t = Target{Name: name, webhook: webhook}
	if t.zone, err = time.LoadLocation(zone); err != nil {
		return t, fmt.Errorf("timezone: %w; write it like Europe/Berlin", err)
	}
	if u, err := url.Parse(webhook); webhook != "" && (err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "") {
		return t, errors.New("webhook: it must be an http or https URL")
	}
	if schedule == "" {
		return t, nil
	}
	if t.schedule, err = cron.ParseStandard(schedule); err != nil {
		return t, fmt.Errorf("schedule %q: %w; write minute, hour, day, month and weekday, as in \"30 2 * * *\"", schedule, err)
	}
	if t.schedule.Next(time.Now()).IsZero() {
		return t, fmt.Errorf("schedule %q: there is no such day", schedule)
	}
	return t, nil
}

// next is the first time in the schedule after a given one. The schedule is read
// on the wall clock, so a time that a change to summer time skips, or its end
// repeats, still comes once.
func (t Target) next(after time.Time) time.Time {
	if _, fixed := t.schedule.(cron.ConstantDelaySchedule); fixed {
		return t.schedule.Next(after)
	}
	for wall := onClock(after.In(t.zone), time.UTC); ; {
		wall = t.schedule.Next(wall)
		if due := onClock(wall, t.zone); due.After(after) || wall.IsZero() {
			return due
		}
	}
}

// Next is when a night is due after one that began at a given time. It is zero
// for a target without a schedule.
func (t Target) Next(after time.Time) time.Time {
	if t.schedule == nil {
		return time.Time{}
	}
	return t.next(after)
}

func onClock(t time.Time, zone *time.Location) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, zone)
}

// due gives the request for the night that should start now, if one should.
// Nights never overlap, and however many were missed, one makes up for them. A
// target that has never had one starts at once.
func (t Target) due(last *protocol.RunSummary, now time.Time) (protocol.Request, bool) {
	if t.schedule == nil || last != nil && last.Finished.IsZero() {
		return protocol.Request{}, false
	}
	at := now.Truncate(time.Second)
	if last != nil {
		// The leader's clock, which gave Accepted, may be behind ours.
		if at = t.next(last.Accepted); !at.After(last.Request.Due) {
			at = t.next(last.Request.Due)
		}
	}
	// Every coordinator comes to the same ID, and so starts the same run.
	id := protocol.RunID(at.UTC().Format("20060102-150405-") + digest.Of([]byte(t.Name)).String()[:6])
	return protocol.Request{ID: id, Target: t.Name, Night: true, Due: at.UTC(), Limits: protocol.Limits{Silent: SilentLimit}}, !at.After(now)
}

// Watch starts nights and has them reported.
type Watch struct {
	Reporter
	Targets []Target
	// Runs lists the farm's runs, the oldest first. It need not count their tasks.
	Runs func(context.Context) ([]protocol.RunSummary, error)
	Log  *slog.Logger
}

// Serve goes on until ctx ends.
func (w Watch) Serve(ctx context.Context) {
	reported := map[protocol.RunID]bool{}
	for complaint := ""; len(w.Targets) > 0; {
		err := w.round(ctx, reported)
		if err != nil && ctx.Err() == nil && err.Error() != complaint {
			w.Log.Warn("looking after the nights", "error", err)
		}
		complaint = fmt.Sprint(err)
		if !retry.Sleep(ctx, poll) {
			return
		}
	}
}

func (w Watch) round(ctx context.Context, reported map[protocol.RunID]bool) error {
	runs, err := w.Runs(ctx)
	if err != nil {
		return err
	}
	last := map[protocol.TargetName]*protocol.RunSummary{}
	for i, run := range runs {
		if run.Request.Night {
			last[run.Request.Target] = &runs[i]
		}
	}
	for _, t := range w.Targets {
		if run := last[t.Name]; run != nil && !run.Finished.IsZero() && !reported[run.ID] {
			_, reportErr := w.Report(ctx, t, run.ID)
			reported[run.ID], err = reportErr == nil, cmp.Or(err, reportErr)
		}
		if request, due := t.due(last[t.Name], time.Now()); due {
			_, submitErr := w.Farm.Submit(ctx, request)
			err = cmp.Or(err, submitErr)
		}
	}
	return err
}
