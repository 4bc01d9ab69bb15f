package migrate

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/migrate/rules"
)

//go:embed report.html
var page string

// WriteHTML writes the report as one page that needs nothing else.
func (r *Report) WriteHTML(w io.Writer) error {
	t, err := template.New("report").Parse(page)
	if err != nil {
		return err
	}
	return t.Execute(w, r)
}

// shownHoldups bounds the list on a terminal.
const shownHoldups = 15

// Text is the report for a terminal. Unless verbose, a blocked ebuild has one line.
func (r *Report) Text(verbose bool) string {
	var out strings.Builder
	var totals []string
	for _, group := range slices.Backward(r.Groups()) {
		totals = append(totals, fmt.Sprint(len(group.Ebuilds), " ", group.Status))
		for _, e := range group.Ebuilds {
			out.WriteString(e.text(verbose))
		}
	}
	if len(r.Holdups) > 0 {
		fmt.Fprintf(&out, "\nEclasses that refuse EAPI %s, by the ebuilds that they hold up (and that wait for no other):\n", r.To)
	}
	for _, h := range r.Holdups[:min(len(r.Holdups), shownHoldups)] {
		fmt.Fprintf(&out, "%6d (%d) %s\n", h.Ebuilds, h.Alone, h.Eclass)
	}
	for _, warning := range r.Warnings {
		fmt.Fprintf(&out, "warning: %s\n", warning)
	}
	if len(totals) == 0 {
		return out.String() + "There is nothing to do.\n"
	}
	return out.String() + "\n" + strings.Join(totals, ", ") + "\n"
}

func (e *Ebuild) text(verbose bool) string {
	if len(e.refusing) > 0 && !verbose {
		return fmt.Sprintf("%s: %s by %s\n", e.CPV, e.Status, strings.Join(e.refusing, ", "))
	}
	text := fmt.Sprintf("%s: %s\n", e.CPV, e.Status)
	for _, f := range e.Findings {
		if verbose || f.Rule != rules.SetEAPI {
			text += fmt.Sprintf("  %s:%d: %s: %s [%s]\n", f.File, f.Line, f.Action, f.Message, f.Rule)
		}
	}
	for _, d := range e.Differences {
		text += fmt.Sprintf("  %s: %s\n", d.Path, d.What)
	}
	for _, path := range e.Noise {
		text += fmt.Sprintf("  %s: differs from one build to the next anyway\n", path)
	}
	if e.Error != "" {
		text += "  " + strings.ReplaceAll(e.Error, "\n", "\n  ") + "\n"
	}
	return text
}
