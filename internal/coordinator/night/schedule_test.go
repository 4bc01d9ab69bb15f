package night

import (
	"testing"
	"time"

	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func utc(t *testing.T, text string) time.Time {
	t.Helper()
	at, err := time.Parse("2006-01-02 15:04", text)
	et.Check(t, err)
	return at
}

func TestDue(t *testing.T) {
	target, err := NewTarget("t", "30 2 * * *", "Europe/Berlin", "")
	et.Check(t, err)
	for name, c := range map[string]struct {
		accepted, forDue, now, want string
		unfinished                  bool
	}{
		"before its time":                {accepted: "2026-01-10 01:30", now: "2026-01-11 01:29"},
		"at its time, in its zone":       {accepted: "2026-01-10 01:30", now: "2026-01-11 01:30", want: "2026-01-11 01:30"},
		"missed ones are made up":        {accepted: "2026-01-10 01:30", now: "2026-01-15 12:00", want: "2026-01-11 01:30"},
		"but only once":                  {accepted: "2026-01-15 12:00", forDue: "2026-01-11 01:30", now: "2026-01-15 13:00"},
		"not while the last one runs":    {accepted: "2026-01-10 01:30", now: "2026-01-12 00:00", unfinished: true},
		"the leader's clock is behind":   {accepted: "2026-01-10 01:29", forDue: "2026-01-10 01:30", now: "2026-01-10 02:00"},
		"summer time skips 02:30":        {accepted: "2026-03-28 01:30", now: "2026-03-29 05:00", want: "2026-03-29 01:30"},
		"the end of it repeats the hour": {accepted: "2026-10-25 00:30", now: "2026-10-25 05:00"},
	} {
		t.Run(name, func(t *testing.T) {
			last := &protocol.RunSummary{Accepted: utc(t, c.accepted)}
			if !c.unfinished {
				last.Finished = last.Accepted.Add(time.Minute)
			}
			if c.forDue != "" {
				last.Request.Due = utc(t, c.forDue)
			}
			got := ""
			if request, due := target.due(last, utc(t, c.now)); due {
				got = request.Due.Format("2006-01-02 15:04")
				later, _ := target.due(last, utc(t, c.now).Add(time.Minute))
				et.Same(t, "another coordinator's run", later.ID, request.ID)
			}
			et.Same(t, "due", got, c.want)
		})
	}
	if request, due := target.due(nil, utc(t, "2026-01-10 12:00")); !due || !request.Night || !request.ID.Valid() {
		t.Errorf("a target's first night: %+v, %v", request, due)
	}
}

func TestBadSettings(t *testing.T) {
	for want, args := range map[string][3]string{
		"write minute, hour":   {"3 am", "", ""},
		"there is no such day": {"0 0 30 2 *", "", ""},
		"unknown time zone":    {"", "Berlin", ""},
		"http or https":        {"", "", "example.org/hook"},
	} {
		_, err := NewTarget("t", args[0], args[1], args[2])
		et.Fails(t, err, "/", want)
	}
}
