package bench_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

func BenchmarkMetadata(b *testing.B) {
	needs(b, "tree")
	s := newSite(b)
	ours := medianOf(func() site.Usage {
		remove(s, "ours")
		_, usage := timed(s, "metadata", "--no-cache", "--repo", *tree, "--out", s.Path("ours"), "--jobs", fmt.Sprint(*jobs))
		return usage
	})
	peer, reference := askPeer(s, "metadata", there(s, s.Path("peers"))), s.Path("peers")
	if peer.took == 0 {
		reference = filepath.Join(*tree, "metadata", "md5-cache")
	}
	lines, entries := cacheLines(s, s.Path("ours"))
	want, _ := cacheLines(s, reference)
	expectSame(s, "metadata", lines, want)
	reportRatio(b, fmt.Sprintf("Metadata of %d ebuilds, no cache", entries), ours.Wall, "`egencache`", peer.took)
}

// cacheLines lists each value of an md5-cache, with the eclasses in one order.
func cacheLines(s *site.Site, dir string) (lines []string, entries int) {
	files, err := filepath.Glob(filepath.Join(dir, "*", "*"))
	s.Check(err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		s.Check(err)
		for line := range strings.Lines(string(text)) {
			key, value, _ := strings.Cut(line, "=")
			if key == "_eclasses_" || key == "INHERIT" {
				value = fmt.Sprint(slices.Sorted(strings.FieldsSeq(value)))
			}
			lines = append(lines, file[len(dir):]+" "+key+"="+value)
		}
	}
	return lines, len(files)
}

func BenchmarkPlan(b *testing.B) {
	needs(b, "tree", "plan")
	s := newSite(b)
	atoms := words(s, *planAtoms)
	ours, packages := plan(s, onTree(s, "plan", atoms...))
	peer := askPeer(s, "plan", atoms...)
	if peer.took > 0 {
		expectSame(s, "the plan", packages, peer.lines)
	}
	reportRatio(b, fmt.Sprintf("A plan of %d packages", len(packages)), ours.Wall, "`emerge -p`", peer.took)
}

// plan lists the packages as the peer's scripts do.
func plan(s *site.Site, args []string) (usage site.Usage, packages []string) {
	var p *site.Process
	usage = medianOf(func() (usage site.Usage) {
		p, usage = timed(s, args...)
		return usage
	})
	var printed struct{ Packages []struct{ CPV string } }
	s.Check(json.Unmarshal([]byte(p.Stdout()), &printed))
	for _, planned := range printed.Packages {
		packages = append(packages, "ebuild "+planned.CPV)
	}
	return usage, packages
}
