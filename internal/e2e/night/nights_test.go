// Package night_test plays a mirror's nights on a git repository.
package night_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// mirror is a site whose repository is in git, and whose target is in rookery.yaml.
type mirror struct{ *site.Site }

func newMirror(t *testing.T, target string) mirror {
	t.Helper()
	m := mirror{site.New(t)}
	m.git("init", "--quiet", "--initial-branch=main")
	m.Write("rookery.yaml", fmt.Sprintf(`
store: store
state-dir: state
targets:
  default:
    repo: [%q, "file://%s#main"]
    profile: amd64
    config-root: config
    base: %q
%s`, testenv.Project("examples", "overlay"), m.Path("repo"), m.Base, target))
	m.Env = append(m.Env, "ROOKERY_CONFIG="+m.Path("rookery.yaml"))
	return m
}

func (m mirror) git(args ...string) string {
	m.T.Helper()
	args = append([]string{"-C", "repo", "-c", "user.name=test", "-c", "user.email=test@example.org"}, args...)
	return strings.TrimSpace(m.StartProgram("git", args...).Expect(0).Stdout())
}

func (m mirror) commit() string {
	m.git("add", "--all")
	m.git("commit", "--quiet", "--allow-empty", "--message=change")
	return m.git("rev-parse", "HEAD")
}

func (m mirror) edit(name, from, to string) {
	m.T.Helper()
	text, err := os.ReadFile(m.Path(name))
	if m.Check(err); !strings.Contains(string(text), from) {
		m.T.Fatalf("%s has no %q", name, from)
	}
	m.Write(name, strings.ReplaceAll(string(text), from, to))
}

func (m mirror) rename(from, to string) {
	text, err := os.ReadFile(m.Path(m.EbuildName(from)))
	m.Check(err)
	m.Write(m.EbuildName(to), string(text))
	m.Check(os.Remove(m.Path(m.EbuildName(from))))
}

// night runs one, and returns the packages that it started to compile, and its report.
func (m mirror) night(status int) (started []string, report night.Report) {
	m.T.Helper()
	p := m.Start("night", "--json").Expect(status)
	for _, e := range p.Events(protocol.Started) {
		started = append(started, strings.TrimSpace(e.Task.CPV.String()+" "+e.Task.Variant))
	}
	lines := strings.Split(strings.TrimSpace(p.Stdout()), "\n")
	last := struct{ Report *night.Report }{&report}
	m.Check(json.Unmarshal([]byte(lines[len(lines)-1]), &last))
	return slices.Sorted(slices.Values(started)), report
}

func names(items []night.Item) string {
	var list []string
	for _, item := range items {
		list = append(list, item.Package)
	}
	return strings.Join(slices.Sorted(slices.Values(list)), " ")
}

// aNight is a change to the tree or the settings, and what must come of it.
type aNight struct {
	name   string
	change func(m mirror)
	// why is part of what why-rebuild says of the first of built, afterwards.
	built, why string
	// newFailures, fixed and updated are the report's lists.
	newFailures, fixed, updated string
	check                       func(m mirror, published map[string]site.Package)
}

const world = "test/app test/doc test/tool"

func firstTree(m mirror) {
	m.Write("repo/eclass/note.eclass", `note_src_install() { insinto /usr/share/notes; newins - "${PN}" <<<"first"; }`+"\nEXPORT_FUNCTIONS src_install\n")
	m.Ebuild("test/lib-1", `SLOT=0/1`+"\n"+`src_install() { insinto /usr/share; newins - lib <<<"${PV}"; }`)
	m.Ebuild("test/app-1", "COMMON_DEPEND=\"test/lib:=\"\nDEPEND=${COMMON_DEPEND}\nRDEPEND=${COMMON_DEPEND}\nsrc_install() { newbin /usr/share/lib app; }")
	m.Ebuild("test/doc-1", "inherit note\nKEYWORDS=~amd64\nRDEPEND=\"test/lib\"")
	m.Ebuild("test/tool-1", "IUSE=extra\nBDEPEND=\"test/app\"\nsrc_install() { newbin - tool <<<\"$(usex extra)\"; }")
	m.Write("config/etc/portage/package.accept_keywords", "test/doc ~amd64\n")
	m.Write("config/var/lib/portage/world", strings.ReplaceAll(world, " ", "\n"))
}

func expectEntry(cpv, field, want string) func(mirror, map[string]site.Package) {
	return func(m mirror, published map[string]site.Package) {
		p := published[cpv]
		if inFile := strings.TrimSpace(string(p.Metadata[field])); p.Entry[index.Field(field)] != want || inFile != want {
			m.T.Errorf("%s of %s is %q in the index and %q in the package, want %q", field, cpv, p.Entry[index.Field(field)], inFile, want)
		}
	}
}

var nights = []aNight{
	{name: "the first", change: firstTree, built: "test/app-1 test/doc-1 test/lib-1 test/tool-1", updated: "test/app-1 test/doc-1 test/lib-1 test/tool-1"},
	{name: "nothing", change: func(mirror) {}},
	{name: "a comment", change: func(m mirror) {
		m.edit(m.EbuildName("test/lib-1"), "src_install() { insinto /usr/share;", "# A note.\nsrc_install() {\n\t# Another.\n\tinsinto /usr/share\n")
		m.edit("repo/eclass/note.eclass", "EXPORT", "\n# Why.\nEXPORT")
	}},
	{
		name: "a stabilisation", change: func(m mirror) { m.edit(m.EbuildName("test/doc-1"), "~amd64", `"amd64 ~arm64"`) },
		check: expectEntry("test/doc-1", "KEYWORDS", "amd64 ~arm64"),
	},
	{
		name: "a version bump", change: func(m mirror) { m.rename("test/lib-1", "test/lib-2") },
		built: "test/lib-2", why: "test/lib-2 takes the place of test/lib-1", updated: "test/lib-2",
	},
	{
		name: "an eclass change", change: func(m mirror) { m.edit("repo/eclass/note.eclass", "first", "second") },
		built: "test/doc-1", why: "the eclass note.eclass changed",
	},
	{
		name: "a USE change", change: func(m mirror) { m.Write("config/etc/portage/package.use", "*/* extra\n") },
		built: "test/tool-1", why: "USE changed: added extra",
	},
	{
		name: "a sub-slot bump", change: func(m mirror) {
			m.rename("test/lib-2", "test/lib-3")
			m.edit(m.EbuildName("test/lib-3"), "0/1", "0/3")
		},
		built: "test/app-1 test/lib-3", why: "DEPEND changed: test/lib:0/1= became test/lib:0/3=", updated: "test/lib-3",
		check: expectEntry("test/app-1", "RDEPEND", "test/lib:0/3="),
	},
	{
		name: "a package move", change: func(m mirror) {
			m.rename("test/lib-3", "test/core-3")
			m.edit(m.EbuildName("test/app-1"), "test/lib", "test/core")
			m.edit(m.EbuildName("test/doc-1"), "test/lib", "test/core")
			m.Write("repo/profiles/updates/4Q-2026", "move test/lib test/core\n")
		},
		updated: "test/core-3",
		check: func(m mirror, published map[string]site.Package) {
			expectEntry("test/app-1", "RDEPEND", "test/core:0/3=")(m, published)
			m.ExpectPublished("test/app-1", "test/core-3", "test/doc-1", "test/tool-1")
		},
	},
	{
		name: "a broken ebuild", change: func(m mirror) {
			m.rename("test/tool-1", "test/tool-2")
			m.edit(m.EbuildName("test/tool-2"), "newbin", "die broken; newbin")
			m.edit(m.EbuildName("test/doc-1"), "inherit note", "inherit missing")
		},
		built: "test/tool-2", newFailures: "test/doc test/tool-2",
		check: func(m mirror, _ map[string]site.Package) {
			m.ExpectPublished("test/app-1", "test/core-3", "test/doc-1", "test/tool-1")
		},
	},
	{
		name: "its fix", change: func(m mirror) {
			m.edit(m.EbuildName("test/tool-2"), "die broken; ", "")
			m.edit(m.EbuildName("test/doc-1"), "inherit missing", "inherit note")
		},
		built: "test/tool-2", fixed: "test/doc-1 test/tool-2", updated: "test/tool-2",
		check: func(m mirror, _ map[string]site.Package) {
			m.ExpectPublished("test/app-1", "test/core-3", "test/doc-1", "test/tool-2")
		},
	},
}

// play plays the nights, and calls after with each one's number.
func play(m mirror, after func(int)) {
	for i, n := range nights {
		n.change(m)
		commit := m.commit()
		started, report := m.night(min(1, len(n.newFailures)))
		for what, pair := range map[string][2]string{
			"built": {strings.Join(started, " "), n.built}, "commit": {report.Trees["test"], commit},
			"new failures": {names(report.NewFailures), n.newFailures}, "fixed": {names(report.Fixed), n.fixed}, "updated": {names(report.Updated), n.updated},
		} {
			if pair[0] != pair[1] {
				m.T.Fatalf("%s: %s: %q, want %q\n%s", n.name, what, pair[0], pair[1], report.Text)
			}
		}
		if n.why != "" {
			m.Start("why-rebuild", "="+started[0]).Expect(0, "is up to date", n.why)
		}
		if n.check != nil {
			n.check(m, m.Published())
		}
		after(i)
	}
}

func TestNights(t *testing.T) {
	t.Parallel()
	m := newMirror(t, `    packages: ["@world"]`)
	play(m, func(int) {})

	m.Write("client/etc/portage/package.use", "test/tool -extra\n")
	m.Write("client/var/lib/portage/world", "test/tool\ntest/doc\n")
	m.Start("coverage", "--config-root", "client").Expect(0, "test/tool-2: the client has USE=-extra, and the binhost extra\n3 packages from the binhost, 1 to compile")

	m.Write("config/etc/portage/make.conf", `CFLAGS="-O3 -pipe" MAKEOPTS="-j9"`)
	m.Start("why-rebuild", "test/app").Expect(0, "test/app-1 would be built, because\n  CFLAGS changed: -O2 became -O3\n")
}

func TestVariantsStandSideBySide(t *testing.T) {
	t.Parallel()
	m := newMirror(t, "    packages: [test/tool]\n    variants:\n      full:\n        use: extra\n")
	firstTree(m)
	m.commit()
	if started, _ := m.night(0); strings.Join(started, ", ") != "test/app-1, test/lib-1, test/tool-1, test/tool-1 full" {
		t.Errorf("built %q", started)
	}
	if started, _ := m.night(0); len(started) > 0 {
		t.Errorf("the second night built %q", started)
	}
	text, err := os.ReadFile(m.Store + "/binhost/default/Packages")
	m.Check(err)
	x, err := index.Parse(text)
	m.Check(err)
	builds := map[string]bool{}
	for _, e := range x.Packages {
		if e[index.CPV] == "test/tool-1" {
			builds[e[index.BuildID]] = strings.Contains(e["USE"], "extra")
		}
	}
	if flags := slices.Collect(maps.Values(builds)); len(flags) != 2 || flags[0] == flags[1] {
		t.Errorf("by BUILD_ID, test/tool has USE=extra: %v", builds)
	}
}
