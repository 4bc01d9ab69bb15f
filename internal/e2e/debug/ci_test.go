package debug_test

import (
	"encoding/xml"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// overlay is a site whose repository is a clone, on the branch of a pull request.
type overlay struct {
	*site.Site
	job string
}

// newOverlay reads the job of docs/ci.md, and gives its variables the site's paths.
func newOverlay(t *testing.T) overlay {
	t.Helper()
	o := overlay{Site: site.New(t)}
	page, err := os.ReadFile(testenv.Project("docs", "ci.md"))
	o.Check(err)
	_, text, _ := strings.Cut(string(page), "```yaml\n")
	text, _, _ = strings.Cut(text, "```")
	var workflow struct {
		Jobs map[string]struct {
			Env   map[string]string
			Steps []struct{ Run string }
		}
	}
	o.Check(yaml.Unmarshal([]byte(text), &workflow))
	here := map[string]string{
		"GENTOO": testenv.Project("examples", "overlay"), "ROOKERY_BASE": o.Base, "ROOKERY_CONFIG_ROOT": o.Path("config"),
		"ROOKERY_PROFILE": "amd64", "ROOKERY_STATE_DIR": o.Path("state"),
	}
	for name, value := range workflow.Jobs["build"].Env {
		if here[name] != "" {
			value = here[name]
		}
		o.Env = append(o.Env, name+"="+value)
	}
	o.Env = append(o.Env, "GITHUB_BASE_REF=master", "PATH="+filepath.Dir(site.Binary(t))+":"+os.Getenv("PATH"), "ROOKERY_OFFLINE=true", "ROOKERY_DISTDIR="+o.Path("distfiles"))
	for _, step := range workflow.Jobs["build"].Steps {
		o.job += step.Run
	}
	o.Write(".gitconfig", "[user]\nname = Keeper\nemail = keeper@example.org\n")
	o.Write("repo/.gitignore", "report.xml\n")
	o.run("git init").Expect(0)
	return o
}

func (o overlay) run(commands string) *site.Process {
	return o.StartProgram("bash", "-ec", "cd repo\n"+commands)
}

func (o overlay) merge() {
	o.run("git add -A; git commit -m Merge; git update-ref refs/remotes/origin/master HEAD").Expect(0)
}

// expectReport checks the verdict on each package in report.xml.
func (o overlay) expectReport(want map[string]string) {
	o.T.Helper()
	text, err := os.ReadFile(o.Path("repo/report.xml"))
	o.Check(err)
	var report struct {
		Cases []struct {
			Name  string                       `xml:"name,attr"`
			Parts []struct{ XMLName xml.Name } `xml:",any"`
		} `xml:"testsuite>testcase"`
	}
	o.Check(xml.Unmarshal(text, &report))
	got := map[string]string{}
	for _, c := range report.Cases {
		var parts []string
		for _, part := range c.Parts {
			parts = append(parts, part.XMLName.Local)
		}
		got[strings.TrimPrefix(c.Name, "test/")] = strings.Join(parts, " ")
	}
	if !maps.Equal(got, want) {
		o.T.Errorf("the report has %q, want %q", got, want)
	}
}

func TestTheJobBuildsWhatAPullRequestChanged(t *testing.T) {
	t.Parallel()
	o := newOverlay(t)
	o.Write("repo/eclass/inner.eclass", "")
	o.Write("repo/eclass/outer.eclass", "inherit inner\n")
	o.Ebuild("test/inherits-1", "inherit outer")
	o.Ebuild("test/patched-1", "")
	o.Ebuild("test/patched-2", "")
	o.Ebuild("test/untouched-1", "src_compile() { die; }")
	o.Ebuild("test/removed-1", "")
	o.Ebuild("test/rerolled-1", "")
	o.Ebuild("test/rerolled-2", `SRC_URI="https://example.org/a.txt"`)
	o.Manifest("test/rerolled", "a.txt", "old")
	o.merge()
	o.run(o.job).Expect(0, "0 ebuilds")
	o.expectReport(map[string]string{})

	o.Write("repo/eclass/inner.eclass", "INNER=1\n")
	o.Write("repo/test/patched/files/a b.patch", "")
	o.Manifest("test/rerolled", "a.txt", "new")
	o.Write("distfiles/a.txt", "new")
	o.Write("repo/test/untouched/metadata.xml", "")
	o.run("git rm -r test/removed; git add -A; git commit -m Change").Expect(0)
	o.Ebuild("test/live-9999", "KEYWORDS=")
	o.run(o.job).Expect(0, "test/inherits-1, by eclass/inner.eclass")
	o.expectReport(map[string]string{"inherits-1": "", "patched-1": "", "patched-2": "", "rerolled-2": "", "live-9999": "skipped"})
	if _, err := os.Stat(o.Path("state/store/binhost/default/Packages")); err == nil {
		t.Error("a pull request was published")
	}
}

func TestTheJobFailsForWhatCannotBeBuilt(t *testing.T) {
	t.Parallel()
	o := newOverlay(t)
	o.merge()
	o.Ebuild("test/dies-1", `src_compile() { printf ']]></failure>\0\377\033[31m&\n'; die '<&>'; }`)
	o.Ebuild("test/blocked-1", "DEPEND=test/dies")
	o.Ebuild("test/unmet-1", "DEPEND=test/absent")
	o.Ebuild("test/broken-1", "if")
	o.run(o.job).Expect(1, "test/unmet-1 cannot be built", "test/absent", "test/broken-1 cannot be built")
	o.expectReport(map[string]string{"dies-1": "failure system-out", "blocked-1": "skipped", "unmet-1": "failure", "broken-1": "failure"})

	o.Write("repo/test/dies/dise-2.ebuild", "")
	o.run(o.job).Expect(1, "dise-2.ebuild is no ebuild of the repository")
	o.expectReport(map[string]string{"run": "error"})
	o.run("GITHUB_BASE_REF=other\n"+o.job).Expect(1, `has no commit "origin/other"`)
}

func TestTheJobCanLeaveTheBuildingToAFarm(t *testing.T) {
	t.Parallel()
	o := newOverlay(t)
	o.merge()
	nats := o.NATS()
	_, url := o.Coordinator("coordinator", nats)
	o.Worker("worker", nats)
	o.Ebuild("test/new-1", `SRC_URI="https://example.org/a.txt"; src_compile() { die "$(<"${DISTDIR}/a.txt")"; }`)
	o.Manifest("test/new", "a.txt", "from the runner")
	o.Write("distfiles/a.txt", "from the runner")
	o.Env = append(o.Env, "ROOKERY_COORDINATOR="+url, "ROOKERY_STORE="+o.Store)
	o.run(o.job).Expect(1, "test/new-1 on worker", "from the runner")
	o.expectReport(map[string]string{"new-1": "failure system-out"})
}
