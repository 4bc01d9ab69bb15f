// Package migrate_test verifies migrations in real containers.
package migrate_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/migrate"
	"github.com/rookery-farm/rookery/internal/testenv"
)

func command(s *site.Site, name string, args ...string) []string {
	return append([]string{name, "--json"}, s.BuildArgs(args...)[1:]...)
}

// expectVerdicts checks each ebuild's status, followed by the paths that differ.
func expectVerdicts(t *testing.T, p *site.Process, want ...string) {
	t.Helper()
	var report migrate.Report
	if err := json.Unmarshal([]byte(p.Stdout()), &report); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, e := range report.Ebuilds {
		line := fmt.Sprint(e.CPV, " ", e.Status)
		for _, d := range e.Differences {
			line += " " + d.Path
		}
		for _, path := range e.Noise {
			line += " noise:" + path
		}
		got = append(got, line)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestExampleGoesFromEAPI5To9(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Check(os.RemoveAll(s.Path("repo")))
	s.Check(os.CopyFS(s.Path("repo"), os.DirFS(testenv.Project("examples", "legacy"))))
	expectVerdicts(t, s.Start(command(s, "migrate", "--to", "9", "--verify", "--write")...).Expect(0, "Rewrote 1 ebuild"), "app-misc/roost-1.2.0 identical")
	text, err := os.ReadFile(s.Path("repo/app-misc/roost/roost-1.2.0.ebuild"))
	s.Check(err)
	for _, part := range []string{"EAPI=9", "\teapply \"", "\teapply_user\n", "ver_cut 1-2", `"${ED}/"usr`, "pipestatus || die"} {
		if !strings.Contains(string(text), part) {
			t.Errorf("the ebuild lacks %q:\n%s", part, text)
		}
	}
	s.ExpectPublished()
}

func TestFaultsThatStillBuildAreFound(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	old := func(name, body string) {
		s.Write(s.EbuildName("test/"+name+"-1"), "EAPI=5\nSLOT=0\nKEYWORDS=amd64\nS=${WORKDIR}\n"+body+"\n")
	}
	s.Write("repo/eclass/patches.eclass", `
patches_src_prepare() { case ${EAPI} in 5) patch -p1 <"${FILESDIR}/fix.patch" || die ;; *) eapply_user ;; esac; }
EXPORT_FUNCTIONS src_prepare`)
	s.Write("repo/test/patch/files/fix.patch", "--- a/text\n+++ b/text\n@@ -1 +1 @@\n-wrong\n+right\n")
	old("patch", "inherit patches\nsrc_unpack() { echo wrong >text; }\nsrc_install() { doins text; newins /proc/sys/kernel/random/uuid random; }")
	old("slash", `put() { echo x >"${D}$1"; }; src_install() { put file; }`)
	old("mode", `src_install() { insopts -m0600; newconfd - secret <<<x; }`)
	old("banned", `src_install() { dohtml /dev/null; }`)
	old("broken", `src_install() { die always; }`)
	s.Ebuild("test/user-1", `DEPEND="test/patch"; src_install() { newins /text copy; }`)

	args := command(s, "migrate", "--to", "8", "--verify", "--revdeps", "--write")
	want := []string{
		"test/banned-1 fails", "test/broken-1 failed-before", "test/mode-1 differs /etc/conf.d/secret",
		"test/patch-1 differs /text noise:/random", "test/slash-1 differs /file", "test/user-1 differs /copy",
	}
	expectVerdicts(t, s.Start(args...).Expect(1, "Rewrote 0 ebuilds", "mode 0600 became 0644"), want...)
	again := s.Start(args...).Expect(1)
	if expectVerdicts(t, again, want...); strings.Contains(again.Output(), "] built ") {
		t.Error("the second run did finished work again")
	}
}

func TestCompareBuildsWhatInheritsAChangedEclass(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Write("repo/eclass/note.eclass", `note() { newins - "$1" <<<"$1"; }`)
	s.Ebuild("test/touched-1", "inherit note\nsrc_install() { note a; }")
	s.Ebuild("test/unaffected-1", "inherit note")
	s.Ebuild("test/unrelated-1", "")
	s.Check(exec.Command("cp", "-r", s.Path("repo"), s.Path("before")).Run())
	s.Write("repo/eclass/note.eclass", `note() { newins - "$1.txt" <<<"$1"; }`)

	args := command(s, "compare", "before", "repo")
	own := slices.Index(args, s.Path("repo"))
	expectVerdicts(t, s.Start(slices.Delete(args, own-1, own+1)...).Expect(1), "test/touched-1 differs /a /a.txt", "test/unaffected-1 identical")
}
