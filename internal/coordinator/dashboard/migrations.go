package dashboard

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/migrate"
)

// savedReport is a report's summary with its counts in the order of showing.
type savedReport struct {
	migrate.Summary
	Total   int
	Tallies []migrationTally
	Bar     []segment
}

type migrationTally struct {
	Status migrate.Status
	Count  int
}

func savedReportOf(summary migrate.Summary) savedReport {
	saved := savedReport{Summary: summary}
	var classes []string
	var counts []int
	for _, status := range migrate.Statuses() {
		if n := summary.Counts[status]; n > 0 {
			saved.Total, saved.Tallies = saved.Total+n, append(saved.Tallies, migrationTally{status, n})
			classes, counts = append(classes, string(status)), append(counts, n)
		}
	}
	saved.Bar = segments(saved.Total, classes, counts...)
	return saved
}

func (s *server) migrationList(r *http.Request) (page, error) {
	summaries, err := migrate.Saved(r.Context(), s.Farm.Store)
	var list []savedReport
	for _, summary := range summaries {
		list = append(list, savedReportOf(summary))
	}
	return page{Title: "Migrations", Section: "migrations", view: show("migrations", paginate(r, list))}, err
}

type migrationView struct {
	savedReport
	Warnings []string
	Holdups  []migrate.Holdup
	Eclasses int // of which Holdups are the worst
	Shown    migrate.Status
	Filter   string
	List     paged[*migrate.Ebuild]
}

func (s *server) migrationPage(r *http.Request) (page, error) {
	const shownHoldups, shownWarnings = 12, 20
	summaries, err := migrate.Saved(r.Context(), s.Farm.Store)
	if err != nil {
		return page{}, err
	}
	i := slices.IndexFunc(summaries, func(summary migrate.Summary) bool { return summary.Name == r.PathValue("name") })
	if i < 0 {
		return page{}, missing("no report has been saved as %.70q", r.PathValue("name"))
	}
	v := migrationView{savedReport: savedReportOf(summaries[i]), Shown: migrate.Status(r.FormValue("status")), Filter: strings.TrimSpace(r.FormValue("filter"))}
	report, err := s.migrations.get(r.Context(), v.Name+" "+v.Saved.String(), func(ctx context.Context) (*migrate.Report, error) {
		return v.Load(ctx, s.Farm.Store)
	})
	if err != nil {
		return page{}, err
	}
	var shown []*migrate.Ebuild
	for _, group := range report.Groups() {
		if v.Shown == "" || v.Shown == group.Status {
			shown = append(shown, slices.DeleteFunc(group.Ebuilds, func(e *migrate.Ebuild) bool { return v.Filter != "" && !hasFold(e.CPV.String(), v.Filter) })...)
		}
	}
	v.List, v.Eclasses = paginate(r, shown), len(report.Holdups)
	v.Warnings, v.Holdups = report.Warnings[:min(len(report.Warnings), shownWarnings)], report.Holdups[:min(len(report.Holdups), shownHoldups)]
	return page{Title: v.Name, Section: "migrations", view: show("migration", v)}, nil
}
