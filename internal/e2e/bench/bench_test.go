// Package bench_test measures rookery beside Portage, for `make bench`. Each
// benchmark checks its results, adds rows to one table, and fails only if a
// result is wrong. docs/performance.md has the method.
package bench_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/textfile"
)

var (
	tree       = flag.String("tree", "", "a real ebuild repository; without it, the rows that need one are left out")
	configRoot = flag.String("config-root", "/", "`dir` with the etc/portage for -tree; the peer's must agree")
	profile    = flag.String("profile", "default/linux/amd64/23.0", "profile for -tree")
	distdir    = flag.String("distdir", "/var/cache/distfiles", "`dir` with the sources of -targets and -bump")
	base       = flag.String("base", "", "`dir` that builds start from, as the peer does (default: the tests' base)")
	planAtoms  = flag.String("plan", "", "`file` of atoms to plan together")
	buildAtoms = flag.String("targets", "", "`file` of atoms to build")
	bumped     = flag.String("bump", "", "a `CPV` of -tree to build with the compiler cache, which the base must have")
	smallTree  = flag.String("small", "", "a repository with bench/all and the profile default, in place of 30 generated packages")
	peerShell  = flag.String("peer", "", "`command` that runs its last argument as a bash script, as root, in a throw-away Gentoo system")
	share      = flag.String("share", "", "`HERE=THERE`: a directory that the peer can write too, and its path there")
	runs       = flag.Int("runs", 5, "runs of a short measurement, of which the median counts")
	jobs       = flag.Int("jobs", 2, "jobs, for both sides")
	small      = flag.Int("scale", 3000, "packages in the smaller of the two trees that show growth; the other has ten times as many")
)

// row is one line of the table.
type row struct{ work, ours, peer, result string }

var table []row

func TestMain(m *testing.M) {
	builder.RunIfHelper()
	m.Run()
	if len(table) > 0 {
		fmt.Print("\n| Work | rookery | Peer | Result |\n|---|---|---|---|\n")
	}
	for _, r := range table {
		fmt.Printf("| %s | %s | %s | %s |\n", r.work, r.ours, r.peer, r.result)
	}
}

func report(b *testing.B, r row) {
	b.Helper()
	b.ReportMetric(0, "ns/op") // the benchmark's own time means nothing
	b.Logf("%s: %s; %s; %s", r.work, r.ours, r.peer, r.result)
	table = append(table, r)
}

// reportRatio leaves out a peer that was not run.
func reportRatio(b *testing.B, work string, ours time.Duration, peerName string, peer time.Duration) {
	b.Helper()
	r := row{work: work, ours: seconds(ours)}
	if peer > 0 {
		r.peer, r.result = peerName+": "+seconds(peer), fmt.Sprintf("%.3g times faster", ratio(peer, ours))
	}
	report(b, r)
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

func seconds(d time.Duration) string { return fmt.Sprintf("%.3g s", d.Seconds()) }

func megabytes(bytes int64) string { return fmt.Sprint(bytes/1e6, " MB") }

// needs skips a benchmark unless each of the flags is given.
func needs(b *testing.B, flags ...string) {
	b.Helper()
	for _, name := range flags {
		if flag.Lookup(name).Value.String() == "" {
			b.Skip("it needs -" + name)
		}
	}
}

// newSite is a site whose store the peer can read.
func newSite(b *testing.B) *site.Site {
	if here, _, ok := strings.Cut(*share, "="); ok {
		b.Setenv("TMPDIR", here)
		b.Setenv("GOTMPDIR", here)
	}
	s := site.New(b)
	if *base != "" {
		s.Base = *base
	}
	site.Binary(b)
	return s
}

// onTree is a command line for the real tree.
func onTree(s *site.Site, command string, args ...string) []string {
	return append([]string{
		command, "--repo", *tree, "--config-root", *configRoot, "--profile", *profile, "--base", s.Base, "--distdir", *distdir, "--offline",
		"--store", s.Store, "--state-dir", s.Path("state"), "--jobs", fmt.Sprint(*jobs), "--json",
	}, args...)
}

func words(s *site.Site, file string) []string {
	text, err := textfile.Read(file)
	s.Check(err)
	return strings.Fields(text)
}
