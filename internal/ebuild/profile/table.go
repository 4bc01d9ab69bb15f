package profile

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// Table is a file whose lines are an atom and words, such as package.use.
// Lines with the same atom count as one. A nil Table is empty.
type Table struct {
	byText map[string]*row
	byName map[atom.Name][]*row
	// wildNames lists the keys of byName that are wildcards, in the order of first mention.
	wildNames []atom.Name
}

type row struct {
	pattern pattern
	words   []string
}

func newTable() *Table { return &Table{byText: map[string]*row{}, byName: map[atom.Name][]*row{}} }

func (t *Table) add(text string, p pattern, words []string) {
	if r, known := t.byText[text]; known {
		r.words = append(r.words, words...)
		return
	}
	if p.wild && t.byName[p.Name] == nil && strings.Contains(p.Name.String(), "*") {
		t.wildNames = append(t.wildNames, p.Name)
	}
	r := &row{pattern: p, words: words}
	t.byText[text], t.byName[p.Name] = r, append(t.byName[p.Name], r)
}

// takeGlobal empties the row for */* and returns its words, which Portage
// treats as if they were in make.conf.
func (t *Table) takeGlobal() (words []string) {
	if t != nil && t.byText["*/*"] != nil {
		words, t.byText["*/*"].words = t.byText["*/*"].words, nil
	}
	return words
}

// Rows lists the words of each row that matches, the most specific last. Among
// equally specific rows, Portage lets the first in the file win.
func (t *Table) Rows(s Subject) [][]string {
	if t == nil {
		return nil
	}
	matching := appendMatching(nil, t.byName[s.CPV.Name], s)
	for _, name := range t.wildNames {
		matching = appendMatching(matching, t.byName[name], s)
	}
	rows := make([][]string, len(matching))
	for len(matching) > 0 {
		best := 0
		for i := 1; i < len(matching); i++ {
			if matching[i].pattern.beats(&matching[best].pattern, s.CPV.Version) {
				best = i
			}
		}
		rows[len(matching)-1] = matching[best].words
		matching = slices.Delete(matching, best, best+1)
	}
	return rows
}

func appendMatching(matching, rows []*row, s Subject) []*row {
	for _, r := range rows {
		if r.pattern.matches(s) {
			matching = append(matching, r)
		}
	}
	return matching
}

// Words joins Rows.
func (t *Table) Words(s Subject) []string { return slices.Concat(t.Rows(s)...) }

// FlagRules is one family of a profile's files, such as use.mask,
// use.stable.mask, package.use.mask and package.use.stable.mask.
type FlagRules struct {
	Global                []string
	stable                []string
	byPackage, stablePkgs *Table
}

// Specific lists the words that follow Global for one ebuild; a later one wins
// (PMS 5.2.11). stable says whether a stable keyword makes the ebuild visible.
func (f *FlagRules) Specific(s Subject, stable bool) []string {
	if !stable {
		return f.byPackage.Words(s)
	}
	return slices.Concat(f.stable, f.byPackage.Words(s), f.stablePkgs.Words(s))
}
