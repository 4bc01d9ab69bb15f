package profile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// reader reads the files of one folder, and keeps the first error. As in
// Portage, a line that makes no sense costs a warning and no more.
type reader struct {
	dir     string
	present map[string]bool
	syntax  syntax
	warn    conffile.Warn
	err     error
}

func newReader(dir string, s syntax, warn conffile.Warn) *reader {
	r := &reader{dir: dir, present: map[string]bool{}, syntax: s, warn: warn}
	entries, err := os.ReadDir(dir)
	if !conffile.Missing(err) {
		r.err = err
	}
	for _, entry := range entries {
		r.present[entry.Name()] = true
	}
	return r
}

func (r *reader) lines(file string) (lines []conffile.Line) {
	if r.err == nil && r.present[file] {
		lines, r.err = conffile.Lines(filepath.Join(r.dir, file))
	}
	return lines
}

// ignore hides a file from the reader, with a warning if it says anything.
func (r *reader) ignore(file, why string) {
	if len(r.lines(file)) > 0 {
		r.warn.At(textfile.Pos{File: filepath.Join(r.dir, file)}, "ignored: "+why)
	}
	delete(r.present, file)
}

// require hides files that the folder's EAPI does not have.
func (r *reader) require(feature eapi.Feature, files ...string) {
	if r.syntax.eapi == nil {
		return
	}
	for _, file := range files {
		if err := r.syntax.eapi.Require(feature, file); err != nil {
			r.ignore(file, err.Error())
		}
	}
}

// list reads one atom to a line, after any of the characters in marks.
func (r *reader) list(file, marks string) List {
	lines := r.lines(file)
	list := make(List, 0, len(lines))
	for _, line := range lines {
		text := strings.Join(line.Words, " ")
		bare := strings.TrimLeft(text, marks)
		p, err := r.syntax.parse(bare)
		if err != nil && (text != "-*" || bare != "") {
			r.warn.At(line.Pos, "ignored: "+err.Error())
			continue
		}
		list = append(list, Entry{Pos: line.Pos, text: text, pattern: p})
	}
	return list
}

// table reads files of atoms and words. clean turns a line into its words.
func (r *reader) table(clean func(conffile.Line) []string, files ...string) (t *Table) {
	for _, file := range files {
		for _, line := range r.lines(file) {
			text := line.Words[0]
			p, err := r.syntax.parse(text)
			if err == nil && len(p.Use) > 0 {
				err = fmt.Errorf("%q has USE dependencies, which this file does not allow", text)
			}
			if err != nil {
				r.warn.At(line.Pos, "ignored: "+err.Error())
				continue
			}
			if t == nil {
				t = newTable()
			}
			t.add(text, p, clean(conffile.Line{Pos: line.Pos, Words: line.Words[1:]}))
		}
	}
	return t
}

func verbatim(line conffile.Line) []string { return line.Words }

// flagRules reads the family of files whose names end in suffix.
func (r *reader) flagRules(suffix string) FlagRules {
	f := FlagRules{
		stable:     r.flagList("use.stable" + suffix),
		byPackage:  r.table(r.profileFlags, "package.use"+suffix),
		stablePkgs: r.table(r.profileFlags, "package.use.stable"+suffix),
	}
	if suffix != "" { // plain USE is set in make.defaults
		f.Global = r.flagList("use" + suffix)
	}
	return f
}

func (r *reader) flagList(file string) (flags []string) {
	for _, line := range r.lines(file) {
		if len(line.Words) > 1 {
			r.warn.At(line.Pos, "ignored: write one USE flag to a line")
			continue
		}
		flags = append(flags, r.profileFlags(line)...)
	}
	return flags
}

func (r *reader) profileFlags(line conffile.Line) []string {
	return r.flags(line, func(name string) bool { return atom.Flag(name).Valid() })
}

func (r *reader) userFlags(line conffile.Line) []string { return r.flags(line, ValidUserFlag) }

// ValidUserFlag reports whether a user may write name in USE, after any hyphen:
// a flag, * or prefix_*. Portage also bears with a plus sign.
func ValidUserFlag(name string) bool {
	return name == "*" || atom.Flag(strings.TrimSuffix(strings.TrimPrefix(name, "+"), "_*")).Valid()
}

// flags drops the words that are no flags. Where wildcards are allowed, so is
// NAME:, which makes the rest of the line values of that USE_EXPAND variable.
func (r *reader) flags(line conffile.Line, valid func(string) bool) []string {
	flags, prefix := line.Words[:0], ""
	for _, word := range line.Words {
		if variable, ok := strings.CutSuffix(word, ":"); ok && r.syntax.wildcards {
			prefix = strings.ToLower(variable) + "_"
			continue
		}
		name := strings.TrimPrefix(word, "-")
		if sign := word[:len(word)-len(name)]; valid(prefix + name) {
			flags = append(flags, sign+prefix+name)
		} else {
			r.warn.At(line.Pos, fmt.Sprintf("ignored: %q is not a valid USE flag here", word))
		}
	}
	return flags
}
