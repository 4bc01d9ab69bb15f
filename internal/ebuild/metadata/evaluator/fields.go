package evaluator

import (
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// compileFields compiles the words of a command, with their braces expanded.
func compileFields(nodes []*syntax.Word) []*word {
	words := make([]*word, 0, len(nodes))
	for _, node := range nodes {
		for _, expanded := range expandBraces(node) {
			words = append(words, compileWord(expanded, unquoted))
		}
	}
	return words
}

// fields expands words to the arguments of a command.
func (sh *shell) fields(words []*word) []string {
	if len(words) == 0 {
		return nil
	}
	s := splitter{sh: sh, fields: make([]string, 0, len(words)+2)}
	for _, w := range words {
		s.word(sh.expand(w))
	}
	sh.charge(16 * len(s.fields))
	return s.fields
}

// splitter makes fields of pieces.
type splitter struct {
	sh     *shell
	fields []string
	field
}

// field is the one that is being put together.
type field struct {
	text     string
	state    splitState
	glob     globState
	doubtful bool
}

type splitState uint8

const (
	beforeField splitState = iota
	inField
	afterBlank // a separator that is not blank merges with this one
)

type globState uint8

const (
	noGlob globState = iota
	openBracket
	isGlob
)

func (s *splitter) word(pieces []piece) {
	for _, p := range pieces {
		switch p.kind {
		case bare:
			s.addUnquoted(p.text)
		case quoted:
			s.add(p.text)
		case splittable:
			s.split(p.text)
		case boundary:
			s.finish()
		case doubtful:
			s.add("")
			s.doubtful = true
		}
	}
	if s.state == inField {
		s.finish()
	}
	s.state = beforeField
}

func (s *splitter) add(text string) {
	s.sh.charge(len(s.text))
	s.text += text
	s.state = inField
}

func (s *splitter) addUnquoted(text string) {
	s.add(text)
	for _, b := range []byte(text) {
		switch {
		case b == '*' || b == '?' || b == ']' && s.glob == openBracket || b == '(' && s.sh.extglob:
			s.glob = isGlob
		case b == '[' && s.glob == noGlob:
			s.glob = openBracket
		}
	}
}

func (s *splitter) split(text string) {
	if text == "" {
		return
	}
	ifs := s.sh.ifs()
	for text != "" {
		n := span(text, func(b byte) bool { return strings.IndexByte(ifs, b) < 0 })
		switch {
		case n > 0:
			s.addUnquoted(text[:n])
		case isBlank(text[0]):
			if s.state == inField {
				s.finish()
				s.state = afterBlank
			}
		case s.state == afterBlank:
			s.state = beforeField
		default:
			refuseIf(s.state == beforeField && strings.ContainsAny(ifs, defaultIFS), "an empty field under an IFS with blanks")
			s.finish()
		}
		text = text[max(n, 1):]
	}
}

func isBlank(b byte) bool { return b == ' ' || b == '\t' || b == '\n' }

func (s *splitter) finish() {
	refuseIf(s.doubtful && s.text == "", "an empty field that is in doubt")
	// Global scope has no working directory, so a relative pattern matches nothing.
	if s.glob == isGlob && !s.sh.noglob {
		refuseIf(s.sh.failglob || s.sh.nullglob || s.text[0] == '/' || s.text[0] == '\\', "pathname expansion")
	}
	s.sh.step()
	s.fields, s.field = append(s.fields, s.text), field{}
}
