package evaluator

import (
	"errors"
	"regexp"
	resyntax "regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"
)

var errUnusualRegexp = errors.New("an unusual regular expression")

// expression is a POSIX extended regular expression.
type expression struct {
	longest *regexp.Regexp
	// first prefers as Perl does. Where both find the same, and no group is
	// repeated, the C library finds those groups too.
	first *regexp.Regexp
	size  int
}

func isASCII(text string) bool {
	return span(text, func(b byte) bool { return b < utf8.RuneSelf }) == len(text)
}

func (sh *shell) matchesRegexp(subject string, w *word) bool {
	pieces := sh.expand(w)
	inBracket := false
	for _, p := range pieces {
		if p.kind == quoted {
			refuseIf(inBracket && p.text != regexp.QuoteMeta(p.text), "quotes in a bracket expression")
		} else if last := strings.LastIndexAny(p.text, "[]"); last >= 0 {
			inBracket = p.text[last] == '['
		}
	}
	text := sh.join(pieces, regexp.QuoteMeta)
	// The C library lets anchors match beside a newline at times.
	refuseIf(!isASCII(subject) || strings.Contains(subject, "\n") && strings.ContainsAny(text, "^$"), "unusual text for a regular expression")
	e := sh.regexps.get(text, 16*len(text), func() (*expression, error) {
		sh.charge(16 << 10)
		return compileRegexp(text)
	})
	sh.charge(len(subject) * e.size / 4)
	match := e.longest.FindStringSubmatch(subject)
	groups := &variable{attributes: indexed, assigned: true, writer: sh.id}
	for i, group := range match {
		groups.setElement(key{index: int64(i)}, group)
	}
	if len(match) > 1 && (e.first == nil || !slices.Equal(match, e.first.FindStringSubmatch(subject))) {
		groups.attributes |= opaque
	}
	old := sh.vars["BASH_REMATCH"]
	refuseIf(old != nil && (old.scope > 0 || old.has(readonly)), "a local BASH_REMATCH")
	sh.bind("BASH_REMATCH", groups)
	return match != nil
}

func compileRegexp(text string) (*expression, error) {
	const maxSize = 2000
	if text == "" || len(text) > maxSize || !isASCII(text) || !isPortableRegexp(text) {
		return nil, errUnusualRegexp
	}
	text = "(?s)" + text
	tree, err := resyntax.Parse(text, resyntax.Perl)
	if err != nil {
		return nil, err
	}
	program, err := resyntax.Compile(tree.Simplify())
	if err != nil || len(program.Inst) > maxSize {
		return nil, errUnusualRegexp
	}
	e := &expression{size: len(program.Inst)}
	if e.longest, err = regexp.Compile(text); err != nil {
		return nil, err
	}
	e.longest.Longest()
	if !repeatsComplexGroup(tree, false) {
		e.first, err = regexp.Compile(text)
	}
	return e, err
}

// repeatsComplexGroup finds a repeated group that holds another or can match nothing.
func repeatsComplexGroup(tree *resyntax.Regexp, repeated bool) bool {
	if tree.Op == resyntax.OpCapture && repeated {
		return tree.Sub[0].MaxCap() > 0 || canBeEmpty(tree)
	}
	repeated = tree.Op == resyntax.OpStar || tree.Op == resyntax.OpPlus || tree.Op == resyntax.OpRepeat
	return slices.ContainsFunc(tree.Sub, func(sub *resyntax.Regexp) bool { return repeatsComplexGroup(sub, repeated) })
}

func canBeEmpty(tree *resyntax.Regexp) bool {
	empty, err := regexp.MatchString("^(?:"+tree.String()+")$", "")
	return empty || err != nil
}

// isPortableRegexp reports whether Go and the C library read text alike.
func isPortableRegexp(text string) bool {
	previous := byte('(')
	for text != "" {
		b, length := text[0], 1
		switch b {
		case '\\':
			if length = 2; len(text) < 2 || isNameByte(text[1]) || strings.IndexByte("<>`'", text[1]) >= 0 {
				return false
			}
		case '[':
			length = bracketLength(text)
		case '{':
			length = strings.IndexByte(text, '}') + 1
			if length < 3 || text[1] < '1' && text[2] != ',' && text[2] != '}' || !isInterval(text[1:length-1]) {
				return false
			}
			b = '*'
		case '+', '?':
			b = '*'
		}
		if length == 0 || b == '*' && strings.IndexByte("(|*^$", previous) >= 0 ||
			b == '|' && (previous == '(' || previous == '|') || b == '^' && previous != '(' && previous != '|' {
			return false
		}
		previous, text = b, text[length:]
	}
	return true
}

func isInterval(text string) bool {
	low, high, _ := strings.Cut(text, ",")
	return isNumber(low) && (high == "" || isNumber(high) && high[0] != '0')
}

// bracketLength measures a bracket expression, and is 0 for an unusual one.
func bracketLength(text string) int {
	i := 1
	if strings.HasPrefix(text[i:], "^") {
		i++
	}
	for first := i; i < len(text); i++ {
		switch rest := text[i:]; {
		case rest[0] == ']' && i > first:
			return i + 1
		case strings.HasPrefix(rest, "[:"):
			name, after, _ := strings.Cut(rest[2:], ":]")
			if span(name, isLetter) < len(name) || name == "word" || name == "ascii" || strings.HasPrefix(after, "-") && !strings.HasPrefix(after, "-]") {
				return 0
			}
			i += len(name) + 3
		case rest[0] == '\\' || strings.HasPrefix(rest, "[.") || strings.HasPrefix(rest, "[=") || strings.HasPrefix(rest, "-["):
			return 0
		case rest[0] == '-' && i > first+1 && text[i-2] == '-' && !strings.HasPrefix(rest, "-]"): // a-c-e
			return 0
		}
	}
	return 0
}
