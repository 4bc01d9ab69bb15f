//go:build conformance

package metadata_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

func setting(t testing.TB, name string) string {
	t.Helper()
	value := os.Getenv(name)
	if value == "" {
		t.Fatalf("%s is not set; see docs/metadata.md", name)
	}
	return value
}

func writeCache(t testing.TB, ebuilds []metadata.Ebuild, options metadata.Options) (string, metadata.Report) {
	t.Helper()
	out := t.TempDir()
	options.Timeout = time.Minute
	report, err := newLoader(t, options).WriteCache(t.Context(), ebuilds, out, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%d ebuilds: %v, %d failed", len(ebuilds), report.Sources, len(report.Failures))
	for _, failure := range report.Failures {
		t.Log(failure.Err)
	}
	return out, report
}

func compareCaches(t *testing.T, ebuilds []metadata.Ebuild, gotDir, wantDir string) {
	t.Helper()
	for _, ebuild := range ebuilds {
		got, _ := os.ReadFile(filepath.Join(gotDir, ebuild.CPV.String()))
		want, _ := os.ReadFile(filepath.Join(wantDir, ebuild.CPV.String()))
		if string(got) != string(want) {
			t.Errorf("%s:\ngot\n%swant\n%s", ebuild.CPV, got, want)
		}
	}
}

func logHandovers(t *testing.T, ebuilds []metadata.Ebuild) {
	t.Helper()
	loader := newLoader(t, metadata.Options{})
	for _, ebuild := range ebuilds {
		if err := loader.WhyBash(ebuild); err != nil {
			t.Logf("%s needs bash: %v", ebuild.CPV, err)
		}
	}
}

func TestEntriesEqualPortages(t *testing.T) {
	gentoo := tree{setting(t, "ROOKERY_TEST_GENTOO")}
	ebuilds, portages := gentoo.ebuilds(t), filepath.Join(gentoo.Dir(), "metadata", "md5-cache")
	for _, c := range []struct {
		source  metadata.Source
		options metadata.Options
	}{
		{metadata.FromCache, metadata.Options{}},
		{metadata.FromEvaluator, metadata.Options{IgnoreCache: true}},
		{metadata.FromBash, metadata.Options{BashOnly: true}},
	} {
		t.Run(string(c.source), func(t *testing.T) {
			out, report := writeCache(t, ebuilds, c.options)
			compareCaches(t, ebuilds, out, portages)
			if 100*report.Sources[c.source] < 97*len(ebuilds) {
				t.Errorf("under 97%% came from the %s", c.source)
			}
		})
	}
	logHandovers(t, ebuilds)
}

func TestEvaluatorAgreesWithBashOnOverlays(t *testing.T) {
	for dir := range strings.SplitSeq(setting(t, "ROOKERY_TEST_OVERLAYS"), ":") {
		ebuilds := tree{dir, setting(t, "ROOKERY_TEST_GENTOO")}.ebuilds(t)
		evaluated, _ := writeCache(t, ebuilds, metadata.Options{IgnoreCache: true})
		sourced, _ := writeCache(t, ebuilds, metadata.Options{BashOnly: true})
		compareCaches(t, ebuilds, evaluated, sourced)
		logHandovers(t, ebuilds)
	}
}

func BenchmarkWriteCache(b *testing.B) {
	dir, out := setting(b, "ROOKERY_TEST_GENTOO"), b.TempDir()
	repos, err := repo.Open([]string{dir}, nil)
	if err != nil {
		b.Fatal(err)
	}
	ebuilds := tree{dir}.ebuilds(b)
	for i := range ebuilds {
		ebuilds[i].Repo = repos[0]
	}
	for name, options := range map[string]metadata.Options{"cache": {}, "evaluator": {IgnoreCache: true}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := newLoader(b, options).WriteCache(b.Context(), ebuilds, out, nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
