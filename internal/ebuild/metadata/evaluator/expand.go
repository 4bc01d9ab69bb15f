package evaluator

import (
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata/evaluator/glob"
)

const defaultIFS = " \t\n"

func (sh *shell) ifs() string {
	v := sh.lookup("IFS")
	if v == nil || !v.assigned {
		return defaultIFS
	}
	refuseIf(v.has(anyArray) || len(v.text) > 32 || strings.ContainsAny(v.text, "\r\f\v"), "an unusual IFS")
	return v.text
}

func (sh *shell) emit(kind pieceKind, text string) {
	sh.charge(24 + len(text))
	sh.pieces = append(sh.pieces, piece{text, kind})
}

func (sh *shell) emitWord(w *word) {
	for i := range w.parts {
		if p := &w.parts[i]; p.expand != nil {
			p.expand(sh)
		} else {
			sh.emit(p.kind, p.text)
		}
	}
}

// expand returns a word's pieces, which last until the next expansion.
func (sh *shell) expand(w *word) []piece {
	start := len(sh.pieces)
	sh.emitWord(w)
	pieces := sh.pieces[start:]
	sh.pieces = sh.pieces[:start]
	return pieces
}

// text expands a word to one string, as in an assignment.
func (sh *shell) text(w *word) string { return sh.join(sh.expand(w), nil) }

// join makes one string of pieces. escape, unless nil, is applied to the quoted ones.
func (sh *shell) join(pieces []piece, escape func(string) string) string {
	size := 0
	for i := range pieces {
		switch p := &pieces[i]; {
		case p.kind == boundary:
			refuseIf(sh.ifs() != defaultIFS, `"$@" as one string under another IFS`)
			p.text = " "
		case escape == nil:
		case p.kind == quoted:
			p.text = escape(p.text)
		case i+1 < len(pieces) && strings.HasSuffix(p.text, `\`):
			refuse("a backslash at the end of an expansion in a pattern")
		}
		size += len(pieces[i].text)
	}
	if len(pieces) == 1 {
		return pieces[0].text
	}
	var joined strings.Builder
	joined.Grow(size)
	for _, p := range pieces {
		joined.WriteString(p.text)
	}
	return joined.String()
}

type patternKey struct {
	text     string
	extended bool
}

func (sh *shell) patternText(w *word) string { return sh.join(sh.expand(w), glob.Quote) }

func (sh *shell) compilePattern(text string, extended bool) *glob.Pattern {
	return sh.patterns.get(patternKey{text, extended}, len(text), func() (*glob.Pattern, error) {
		return glob.Compile(text, extended)
	})
}

// checkMatcher must follow any use of the matcher.
func (sh *shell) checkMatcher() { refuseIf(sh.matcher.Steps < 0, "too much matching") }

func (sh *shell) matches(subject string, pattern *word, extended bool) bool {
	pieces := sh.expand(pattern)
	if isPlain(pieces) {
		return subject == sh.join(pieces, nil)
	}
	matched := sh.matcher.Match(sh.compilePattern(sh.join(pieces, glob.Quote), extended), subject)
	sh.checkMatcher()
	return matched
}

// isPlain reports whether pieces, as a pattern, match only themselves.
func isPlain(pieces []piece) bool {
	for _, p := range pieces {
		if p.kind != quoted && span(p.text, isPlainByte) < len(p.text) {
			return false
		}
	}
	return true
}

func isPlainByte(b byte) bool { return b != '*' && b != '?' && b != '[' && b != '(' && b != '\\' }
