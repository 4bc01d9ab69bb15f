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
	text, portable := translateRegexp(text)
	if !portable || len(text) > maxSize || !isASCII(text) {
		return nil, errUnusualRegexp
	}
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
