package profile

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// List is a file with one atom to a line, such as package.mask. A line that
// starts with a hyphen takes back an earlier one.
type List []Entry

// Entry is a line of a List.
type Entry struct {
	Pos     textfile.Pos
	text    string
	pattern pattern
}

// Atom is the line's atom. It has no meaning for a wildcard.
func (e *Entry) Atom() atom.Atom { return e.pattern.Atom }

// Starred reports whether a line of a packages file belongs to the system set.
func (e *Entry) Starred() bool { return e.text[0] == '*' }

// Stack joins lists, and resolves the lines that take others back.
func Stack(lists ...List) List {
	all := slices.Concat(lists...)
	texts, last := make([]string, len(all)), make(map[string]int, len(all))
	for i, e := range all {
		texts[i], last[e.text] = e.text, i
	}
	var left List
	for _, text := range conffile.Stack(texts) {
		left = append(left, all[last[text]])
	}
	return left
}

// Index finds the entries of a stacked List that match an ebuild.
type Index struct {
	byName map[atom.Name][]*Entry
	wild   []*Entry
}

// Index prepares a stacked list for look-ups.
func (l List) Index() Index {
	index := Index{byName: make(map[atom.Name][]*Entry, len(l))}
	for i := range l {
		if e := &l[i]; e.pattern.wild {
			index.wild = append(index.wild, e)
		} else {
			index.byName[e.pattern.Name] = append(index.byName[e.pattern.Name], e)
		}
	}
	return index
}

// Find returns the first entry that matches, or nil.
func (x Index) Find(s Subject) *Entry {
	for _, entries := range [...][]*Entry{x.byName[s.CPV.Name], x.wild} {
		for _, e := range entries {
			if e.pattern.matches(s) {
				return e
			}
		}
	}
	return nil
}

// Provided stacks the lines of package.provided files.
func Provided(lines []conffile.Line, warn conffile.Warn) []atom.CPV {
	var texts []string
	for _, line := range lines {
		text := strings.Join(line.Words, " ")
		if _, err := atom.ParseCPV(strings.TrimPrefix(text, "-")); err != nil && text != "-*" {
			warn.At(line.Pos, "ignored: "+err.Error()+"; write category/package-version")
			continue
		}
		texts = append(texts, text)
	}
	var provided []atom.CPV
	for _, text := range conffile.Stack(texts) {
		if cpv, err := atom.ParseCPV(text); err == nil {
			provided = append(provided, cpv)
		}
	}
	return provided
}
