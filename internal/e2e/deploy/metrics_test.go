package deploy_test

import (
	"regexp"
	"strings"

	"github.com/rookery-farm/rookery/internal/testenv"
)

// checkMetrics takes a scrape after a run that built two packages, and one that
// reused one and failed in another.
func (f *farm) checkMetrics(scrape string) {
	f.T.Helper()
	for _, sample := range []string{
		`rookery_leader 1`, `rookery_ready 1`, `rookery_workers{state="serving"} 1`,
		`rookery_packages_total{result="built",target="default"} 2`, `rookery_packages_total{result="reused",target="default"} 1`,
		`rookery_failures_total{cause="ebuild"} 1`, `rookery_build_duration_seconds_count 2`,
		`rookery_phase_duration_seconds_count{phase="src_compile"} 3`, `rookery_runs_total{status="succeeded",target="default"} 1`,
	} {
		if !strings.Contains(scrape, "\n"+sample+"\n") {
			f.T.Errorf("the scrape lacks %s", sample)
		}
	}
	if strings.Contains(scrape, `="other"`) {
		f.T.Error("a real build has a phase or a cause that the metrics do not know")
	}
	for _, file := range []string{shipped("prometheus/alerts.yml"), shipped("grafana/dashboard.json"), testenv.Project("charts/rookery/templates/scaledobject.yaml")} {
		f.checkSelectors(file, scrape)
	}
	docs := f.read(testenv.Project("docs", "deploying.md"))
	for _, family := range regexp.MustCompile(`(?m)^# TYPE (rookery_\w+)`).FindAllStringSubmatch(scrape, -1) {
		if !strings.Contains(docs, "`"+family[1]+"`") {
			f.T.Errorf("docs/deploying.md does not list %s", family[1])
		}
	}
}

// checkSelectors checks that each metric that a file names is in the scrape,
// with each value of the first label that the file selects it by.
func (f *farm) checkSelectors(file, scrape string) {
	f.T.Helper()
	selectors := regexp.MustCompile(`(rookery_\w+)(?:\{(\w+)=~?\\?"([^"\\]+))?`).FindAllStringSubmatch(f.read(file), -1)
	if len(selectors) == 0 {
		f.T.Errorf("%s names no metric", file)
	}
	for _, selector := range selectors {
		name, label := selector[1], selector[2]
		for value := range strings.SplitSeq(selector[3], "|") {
			pattern := `(?m)^` + name + `[ {]`
			if label != "" {
				pattern += `.*\b` + label + `="` + value + `"`
			}
			if !regexp.MustCompile(pattern).MatchString(scrape) {
				f.T.Errorf("%s: nothing in a scrape matches %s", file, pattern)
			}
		}
	}
}
