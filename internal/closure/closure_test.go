package closure_test

import (
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/closure"
)

// built holds CPV:SLOT | USE | RDEPEND | PDEPEND, the preferred one first.
const built = `
	t/lib-2:0/2 | | |
	t/lib-1:0/1 | | |
	t/lib-0:old | | |
	t/new-1:0 | | t/lib:0/2= |
	t/old-1:0 | | t/lib:0/1= |
	t/any-1:0 | | t/lib t/provided | t/plugin
	t/plugin-1:0 | | t/any |
	t/either-1:0 | | || ( t/unbuilt t/new t/old ) |
	t/flag-1:0 | | |
	t/flag-1:0 | x | t/lib:old |
	t/rival-1:0 | | !t/new !t/rival |
	t/broken-1:0 | | t/unbuilt |`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func depend(text string) depspec.Spec[atom.Atom] {
	return must(depspec.ParseDepend(text, eapi.Latest()))
}

func TestClosure(t *testing.T) {
	pool := closure.Pool{Offered: map[atom.Name][]*closure.Package{}, Present: func(a atom.Atom) bool { return a.Name.Package == "provided" }}
	for line := range strings.Lines(strings.TrimSpace(built)) {
		fields := strings.Split(strings.ReplaceAll(line, "||", "OR"), "|")
		cpv, slot, _ := strings.Cut(strings.TrimSpace(fields[0]), ":")
		p := &closure.Package{
			CPV: must(atom.ParseCPV(cpv)), Slot: must(atom.ParseSlot(slot)), Use: atom.FlagsOf(fields[1]), IUSE: atom.FlagsOf("x"),
			Needs: depend(strings.ReplaceAll(fields[2], "OR", "||")), Later: depend(fields[3]),
		}
		pool.Offered[p.CPV.Name] = append(pool.Offered[p.CPV.Name], p)
	}
	for wanted, want := range map[string]string{
		"t/any":           "lib-2 any-1 plugin-1",
		"t/any t/old":     "lib-1 any-1 plugin-1 old-1",
		"t/either":        "lib-2 new-1 either-1",
		"t/old t/either":  "lib-1 old-1 either-1",
		"t/new t/flag[x]": "lib-2 new-1 lib-0 flag-1",
		"t/rival":         "rival-1",
		"t/rival t/new":   "t/rival-1 blocks t/new-1, so one root cannot hold both",
		"t/new t/old":     "t/lib:0/2= and t/lib:0/1= are both needed, and no one package of the slot 0 meets both",
		"t/broken":        "t/broken-1 needs t/unbuilt, which nothing that is built matches",
		">t/lib-2":        "nothing that is built matches >t/lib-2",
	} {
		packages, err := pool.Of(depend(wanted))
		var words []string
		for _, p := range packages {
			words = append(words, p.CPV.PF())
		}
		if err != nil {
			words = []string{err.Error()}
		}
		if got := strings.Join(words, " "); got != want {
			t.Errorf("%s: got %q, want %q", wanted, got, want)
		}
	}
}
