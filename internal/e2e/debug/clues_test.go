package debug_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/testenv"
)

const includeCaw = `echo '#include <caw.h>' | "${CHOST}-gcc" -xc -c - || die`

func TestAMissingDependencyIsNamed(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/tools-1", `src_install() { newbin - rookgen <<<x; insinto /usr/share/pkgconfig; newins - rook.pc <<<x; }`)
	s.Build("dev-libs/libcaw", "test/tools").Expect(0)

	s.Ebuild("test/header-1", `src_compile() { echo '#include <caw.h>' | cc -xc -c - || die; }`)
	s.Ebuild("test/library-1", `src_compile() { echo 'int main;' | cc -xc - -lcaw || die; }`)
	s.Ebuild("test/pc-1", `src_compile() { pkg-config --libs rook || die; }`)
	s.Ebuild("test/command-1", `src_compile() { emake -f <(printf 'all:\n\trookgen\n'); }`)
	s.Ebuild("test/nobody-1", `src_compile() { no-such-tool || die; }`)
	s.Ebuild("test/declared-1", `DEPEND=dev-libs/libcaw; src_compile() { echo '#include <caw.h>' | cc -nostdinc -I. -xc -c - || die; }`)
	want := map[string]string{
		"header":  "dev-libs/libcaw is likely missing from DEPEND: it has the header caw.h",
		"library": "dev-libs/libcaw is likely missing from DEPEND: it has the library libcaw",
		"pc":      "test/tools is likely missing from DEPEND: it has the pkg-config file rook",
		"command": "test/tools is likely missing from BDEPEND: it has the command rookgen",
	}
	failures := s.Build("--json", "test/header", "test/library", "test/pc", "test/command", "test/nobody", "test/declared").Expect(1).Events(protocol.Failed)
	for _, e := range failures {
		var hints []string
		for _, m := range e.Failure.Missing {
			hints = append(hints, m.String())
		}
		if got := strings.Join(hints, "; "); got != want[e.Task.CPV.Package] {
			t.Errorf("%s: the hint is %q, want %q", e.Task.CPV, got, want[e.Task.CPV.Package])
		}
	}
	if len(failures) != 6 {
		t.Errorf("%d builds failed", len(failures))
	}
}

func TestAFarmsFailureIsLookedInto(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Write("secret", "the worker's own")
	s.Ebuild("test/low-1", `src_install() { newins - low <<<"as it was"; }`)
	s.Ebuild("test/broken-1", `
DEPEND=test/low
src_configure() {
	mkdir 'sub #1?' linked && echo '<b>no compiler' >'sub #1?/config.log'
	ln -s `+s.Path("secret")+` linked/config.log
	local VERDICT=lost
	die
}`)
	nats := s.NATS()
	_, url := s.Coordinator("coordinator", nats)
	s.Worker("worker", nats)
	client := func(args ...string) *site.Process { return s.Start(append(args, "--coordinator", url)...) }

	client("build", "test/broken").Expect(1, "work/sub #1?/config.log: "+s.Store+"/logs/", "rookery shell =test/broken-1")
	if list := client("logs", "--files", "broken").Expect(0, "environment").Stdout(); strings.Contains(list, "linked") {
		t.Errorf("a link was kept:\n%s", list)
	}
	client("logs", "--file", "config.log", "broken").Expect(0, "<b>no compiler")
	client("logs", "--file", "environment", "broken").Expect(0, `VERDICT="lost"`, "src_configure ()")
	client("logs", "--file", "meson-log.txt", "broken").Expect(1, "kept no meson-log.txt")

	s.Check(os.RemoveAll(s.Path("repo/test")))
	shell := []string{"shell", "=test/broken-1", "--state-dir", s.Path("laptop"), "-c", `echo "${VERDICT}, $(</low)"; exit 3`}
	client(shell...).Expect(1, "give --store the farm's store")
	client(append(shell, "--store", s.Store)...).Expect(3, "lost, as it was")
}

func TestKeptFilesGoWithTheLogs(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/loud-1", `src_configure() { echo started >config.log; yes; }`)
	failure := s.Build("--json", "--log-size", "100kB", "test/loud").Expect(1).Events(protocol.Failed)[0].Failure
	if !slices.EqualFunc(failure.Files, []string{"environment", "work/config.log"}, func(f protocol.KeptFile, name string) bool { return f.Name == name }) {
		t.Fatalf("a build that was killed kept %+v", failure.Files)
	}
	if kept, err := os.ReadFile(failure.Files[1].Location); string(kept) != "started\n" {
		t.Errorf("config.log holds %q: %v", kept, err)
	}
	s.Ebuild("test/fine-1", "")
	s.Build("test/fine").Expect(0)
	s.Start("gc", "--store", s.Store, "--state-dir", s.Path("state"), "--keep", "1", "--keep-days", "0", "--grace", "0").Expect(0)
	if left, _ := filepath.Glob(filepath.Dir(failure.Files[1].Location) + "/*"); len(left) > 0 {
		t.Errorf("gc left %q", left)
	}
}

func TestACrossBuildIsLookedInto(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Base = filepath.Join(testenv.Base(t), "..", "cross-base")
	s.Write("config/etc/portage/make.conf", "ACCEPT_KEYWORDS=amd64\n")
	s.Ebuild("test/lib-1", `src_install() { newheader - caw.h <<<''; }`)
	s.Ebuild("test/app-1", `BDEPEND=test/lib; src_compile() { `+includeCaw+`; }`)
	cross := func(args ...string) []string {
		return append(args, "--profile", "arm64", "--build-config-root", testenv.Project("examples", "config"))
	}
	s.Build(cross("test/app")...).Expect(1, "hint: test/lib is likely missing from DEPEND: it has the header caw.h")

	const tell = `echo "${CHOST%%-*} <${ESYSROOT}> ${EBUILD_PHASE}"`
	s.Start(command(s, "shell", cross("test/app", "-c", tell+"; has_version -b test/lib && ! has_version -d test/lib")...)...).
		Expect(0, "aarch64 </usr/aarch64-unknown-linux-gnu> compile")
	s.Start(command(s, "shell", cross("test/lib", "--build-root", "-c", tell)...)...).Expect(0, "x86_64 <> install")
}
