package settings_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"pgregory.net/rapid"

	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/settings"
)

const clean = "# A comment.\njobs: 3\n\noffline: yes\nrepo:\n  - /a\n  - b\n  - git@example.org:tree.git\n"

func load(t *testing.T, text string, args ...string) (values string, err error) {
	t.Helper()
	dir := et.Write(t, et.Files{"rookery.yaml": text})
	f := pflag.NewFlagSet("", pflag.ContinueOnError)
	jobs, offline, repos := f.Int("jobs", 1, ""), f.Bool("offline", false, ""), f.StringArray("repo", nil, "")
	settings.MarkPaths(f, "repo")
	et.Check(t, f.Parse(args))
	file, err := settings.Read(filepath.Join(dir, "rookery.yaml"), []string{"jobs", "offline", "repo"})
	if err == nil {
		err = file.Apply(f)
	}
	return strings.ReplaceAll(fmt.Sprint(*jobs, *offline, *repos), dir, "DIR"), err
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	for name, text := range map[string]string{
		"clean": clean, "BOM": "\ufeff" + clean, "CRLF": strings.ReplaceAll(clean, "\n", "\r\n"),
		"no final newline": strings.TrimSpace(clean), "Latin-1 comment": "# caf\xe9\n" + clean,
		"tab after a colon": strings.Replace(clean, "jobs: ", "jobs:\t", 1),
	} {
		got, err := load(t, text)
		et.Check(t, err)
		et.Same(t, name, got, "3 true [/a DIR/b git@example.org:tree.git]")
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"repo:\n\t- a\n":                      "rookery.yaml:2: YAML is indented with spaces",
		"\nrepo: caf\xe9\n":                   "rookery.yaml:2: this line is not UTF-8",
		"\xff\xfej\x00":                       "rookery.yaml:1: the file is UTF-16",
		"- jobs\n":                            "rookery.yaml:1: expected lines of the form",
		"jobs: [1, 2]\n":                      "rookery.yaml:1: jobs takes a plain value",
		"```yaml\njobs: 1\n```\n":             "rookery.yaml:1: this line is a Markdown fence",
		"jobs:\u00a01\n":                      "rookery.yaml:1: this line has a no-break space",
		"jobs: 1\noffline:\u00a0no\n":         "rookery.yaml:2: this line has a no-break space",
		"jobs: 1\nrepo: a\u00a0\n":            "rookery.yaml:2: this line has a no-break space",
		"jobs: 1\nrepo: “a”\n":                "rookery.yaml:2: this line has a typographic quote",
		"jobs\u200b: 1\n":                     "rookery.yaml:1: this line has an invisible character (U+200B)",
		"repo: @a\n":                          "rookery.yaml:1: a value that starts with @ needs quotes",
		"repo:\n  - >=a/b-1\n":                "rookery.yaml:2: a value that starts with > needs quotes",
		"jobs: 1\nrepo: \"a\n\noffline: no\n": "rookery.yaml:2: a quote is never closed",
		"jobs: 1\nrepo:\n  - a\n - b\n":       "rookery.yaml:4: did not find expected key; check the indentation",
		"jobs: 1\n---\njobs: 2\n":             "rookery.yaml:3: a second YAML document",
		"jobs: 1\nofline: no":                 `rookery.yaml:2: unknown setting "ofline"; did you mean offline?`,
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestPrecedence(t *testing.T) {
	t.Setenv("ROOKERY_JOBS", "5")
	t.Setenv("ROOKERY_REPO", "x,y")
	got, err := load(t, clean, "--jobs", "7")
	et.Check(t, err)
	et.Same(t, "values", got, "7 true [x y]")
}

func TestEveryFaultHasALine(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"jobs", "repo", ":", " ", "\n", "\t", "-", "1", `"`, "[", "]", "{", "#", "@", "`", "*a", "&a", "---", "\u00a0", "\xe9", "\x1a"})
	line := regexp.MustCompile(`rookery.yaml:[1-9]\d*: `)
	rapid.Check(t, func(rt *rapid.T) {
		if _, err := load(t, strings.Join(rapid.SliceOf(pieces).Draw(rt, "pieces"), "")); err != nil && !line.MatchString(err.Error()) {
			rt.Fatal(err)
		}
	})
}

func TestMain(m *testing.M) { et.Seeded(m) }
