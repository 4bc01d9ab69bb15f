package shell_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// row is a feature as docs/eapi.md has it.
type row struct {
	eapis span
	note  string
}

// sameEverywhere starts the note of a row whose boundary rookery does not draw.
const sameEverywhere = "Same in all"

func documentedRows() map[string]row {
	text := string(must(os.ReadFile(testenv.Project("docs", "eapi.md"))))
	rows := map[string]row{}
	for _, m := range regexp.MustCompile("(?m)^\\| `(\\w+)` \\| (\\d(?:-\\d)?) \\| .+ \\|(.*)\\|$").FindAllStringSubmatch(text, -1) {
		rows[m[1]] = row{eapis: span(m[2]), note: strings.TrimSpace(m[3])}
	}
	return rows
}

func (s span) has(name string) bool { return s.first() <= name && name <= s.last() }

func TestDocumentAgreesWithTheTable(t *testing.T) {
	rows := documentedRows()
	features := map[eapi.Feature]bool{}
	for _, e := range eapi.All() {
		for _, feature := range e.Features() {
			features[feature] = true
		}
	}
	for feature := range features {
		r, documented := rows[string(feature)]
		if !documented {
			t.Errorf("%s has no row", feature)
			continue
		}
		for _, e := range eapi.All() {
			if e.Has(feature) != r.eapis.has(e.String()) {
				t.Errorf("%s: the table and the row's %s differ on EAPI %s", feature, r.eapis, e)
			}
		}
	}
}

func TestEveryRowIsTestedAtItsBoundaries(t *testing.T) {
	rows := documentedRows()
	for _, c := range slices.Concat(readCases("eapi"), readCases("plan")) {
		r, documented := rows[c.name]
		if delete(rows, c.name); !documented {
			t.Errorf("the case %s has no row", c.name)
			continue
		}
		if same := strings.HasPrefix(r.note, sameEverywhere); same != (len(c.outcomes) == 1) {
			t.Errorf("%s has %d outcomes, and the note %q", c.name, len(c.outcomes), r.note)
		} else if !same && !c.changesAt(r.eapis) {
			t.Errorf("%s has no new outcome at a boundary of %s", c.name, r.eapis)
		}
	}
	for name := range rows {
		t.Errorf("the row %s has no case", name)
	}
}

// changesAt reports whether the outcome changes at both ends of a range, where
// there is another side.
func (c *testCase) changesAt(eapis span) bool {
	starts, ends := eapis.first() == eapi.All()[0].String(), eapis.last() == eapi.Latest().String()
	for i := 1; i < len(c.outcomes); i++ {
		starts = starts || c.outcomes[i].eapis.first() == eapis.first()
		ends = ends || c.outcomes[i-1].eapis.last() == eapis.last()
	}
	return starts && ends
}

// A switch that bash misspells would read as a feature that no EAPI has.
func TestLibraryAsksForKnownFeatures(t *testing.T) {
	rows := documentedRows()
	ask := regexp.MustCompile(`\b__(?:eapi|needs|require|offer|add_if) ([a-z]\w+)`)
	for _, path := range slices.Concat(glob(libDir, "*.bash"), glob(libDir, "*", "*.bash")) {
		for _, m := range ask.FindAllSubmatch(must(os.ReadFile(path)), -1) {
			name := string(m[1])
			if r, ok := rows[name]; !ok || !must(eapi.Parse(r.eapis.first())).Has(eapi.Feature(name)) {
				t.Errorf("%s asks for %s, which is no feature", path, name)
			}
		}
	}
}
