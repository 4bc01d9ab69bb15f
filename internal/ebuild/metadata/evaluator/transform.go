package evaluator

import (
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata/evaluator/glob"
)

// mapped applies change to a scalar, or to each element of a list.
func (sh *shell) mapped(v value, change func(string) string) value {
	if v.shape == scalar {
		if v.set {
			sh.charge(len(v.text))
			v.text = change(v.text)
		}
		return v
	}
	sh.chargeList(v.list)
	list := make([]string, len(v.list))
	for i, element := range v.list {
		list[i] = change(element)
	}
	v.list = list
	return v
}

// emitMapped is emit for a changed value, whose lists bash joins in more ways.
func (p *parameter) emitMapped(sh *shell, v value, change func(string) string) {
	refuseIf(v.shape != scalar && !p.has(inQuotes) && sh.ifs() != defaultIFS, "a changed list under another IFS")
	v = sh.mapped(v, change)
	sh.checkMatcher()
	p.emit(sh, v)
}

func (p *parameter) mapping(change func(string) string) func(*shell) {
	return func(sh *shell) { p.emitMapped(sh, p.target(sh).read(sh), change) }
}

// caseChange gives the function for ^, ^^, a comma or two. Only ASCII has case.
func caseChange(operator string) func(string) string {
	return func(text string) string {
		changed := []byte(text)
		for i, b := range changed {
			switch {
			case !isLetter(b) || i > 0 && len(operator) == 1:
			case operator[0] == '^':
				changed[i] = b &^ 0x20
			default:
				changed[i] = b | 0x20
			}
		}
		return string(changed)
	}
}

func (p *parameter) compileTransformation(operator string) func(*shell) {
	switch operator {
	case "U":
		return p.mapping(caseChange("^^"))
	case "L":
		return p.mapping(caseChange(",,"))
	case "Q":
		return p.mapping(func(text string) string {
			refuseIf(!isPrintable(text) || text == "'", "quoting of unusual text")
			return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
		})
	case "a":
		return p.emitAttributes
	}
	refuse("the transformation @" + operator)
	return nil
}

func isPrintable(text string) bool {
	return span(text, func(b byte) bool { return ' ' <= b && b <= '~' }) == len(text)
}

func (p *parameter) emitAttributes(sh *shell) {
	ref := p.target(sh)
	refuseIf(!isName(ref.name) || ref.shape != scalar || ref.index != nil, "the attributes of an element")
	letters := ""
	if v := sh.lookup(ref.name); v != nil {
		_, set := v.element(key{})
		refuseIf(!set && (p.indirect || !v.assigned), "the attributes of an unset variable")
		letters = v.letters()
	}
	sh.emit(p.kind(), letters)
}

// patternOperand compiles a word whose quotes count even inside double quotes.
func (p *parameter) patternOperand(node *syntax.Word) *word {
	if node != nil && p.has(inHeredoc) {
		for _, part := range node.Parts {
			_, single := part.(*syntax.SglQuoted)
			_, double := part.(*syntax.DblQuoted)
			refuseIf(single || double, "quotes in a pattern in a here-document")
		}
	}
	return compileOperand(node, inOperand)
}

func (p *parameter) compileRemoval(node *syntax.Expansion) func(*shell) {
	operator, operand := node.Op.String(), p.patternOperand(node.Word)
	extent := glob.Extent(len(operator) == 2)
	return func(sh *shell) {
		v := p.target(sh).read(sh)
		if v.text == "" && len(v.list) == 0 { // bash leaves the pattern unexpanded
			p.emit(sh, v)
			return
		}
		pattern := sh.compilePattern(sh.patternText(operand), sh.extglob)
		p.emitMapped(sh, v, func(text string) string {
			if operator[0] == '#' {
				return text[max(0, sh.matcher.Prefix(pattern, text, extent)):]
			}
			return text[:len(text)-max(0, sh.matcher.Suffix(pattern, text, extent))]
		})
	}
}

func (p *parameter) compileReplacement(node *syntax.Replace) func(*shell) {
	operand, with := p.patternOperand(node.Orig), p.patternOperand(node.With)
	quotesMatter := p.isQuoted() && hasQuoting(node.With)
	return func(sh *shell) {
		v := p.target(sh).read(sh)
		if !v.set {
			p.emit(sh, v)
			return
		}
		// Up to bash 4.2, the replacement stays inside the outer double quotes.
		old := sh.ebuild.EAPI.Bash().Major < 5
		refuseIf(old && quotesMatter, "quotes in a replacement under BASH_COMPAT")
		r := replacement{sh: sh, all: node.All}
		text := sh.patternText(operand)
		if !node.All && text != "" && (text[0] == '#' || text[0] == '%') {
			r.anchor, text = text[0], text[1:]
		}
		refuseIf(strings.HasPrefix(text, "*") && strings.HasSuffix(text, `\*`), "an escaped star that bash takes for a star")
		r.pattern, r.empty, r.with = sh.compilePattern(text, sh.extglob), text == "", sh.text(with)
		p.emitMapped(sh, v, r.apply)
	}
}

// hasQuoting reports whether a word would mean something else inside double quotes.
func hasQuoting(node *syntax.Word) (found bool) {
	if node == nil {
		return false
	}
	syntax.Walk(node, func(n syntax.Node) bool {
		switch n := n.(type) {
		case *syntax.SglQuoted, *syntax.DblQuoted:
			found = true
		case *syntax.Lit:
			found = found || strings.Contains(n.Value, `\`)
		}
		return !found
	})
	return found
}

// replacement is one use of ${name/pattern/with}.
type replacement struct {
	sh         *shell
	pattern    *glob.Pattern
	with       string
	anchor     byte // #, % or 0
	all, empty bool
}

func (r *replacement) apply(text string) string {
	r.sh.charge(len(r.with))
	switch {
	case r.anchor == '#':
		if n := r.checked(r.sh.matcher.Prefix(r.pattern, text, glob.Longest)); n >= 0 {
			return r.with + text[n:]
		}
	case r.anchor == '%':
		if n := r.checked(r.sh.matcher.Suffix(r.pattern, text, glob.Longest)); n >= 0 {
			return text[:len(text)-n] + r.with
		}
	case !r.empty:
		return r.applyAnywhere(text)
	}
	return text
}

// checked refuses a match of nothing, which bash replaces only at times.
func (r *replacement) checked(length int) int {
	refuseIf(length == 0 && !r.empty && (r.with != "" || r.anchor == 0), "an empty match")
	r.sh.checkMatcher()
	return length
}

func (r *replacement) applyAnywhere(text string) string {
	var result strings.Builder
	done := 0
	for at := 0; at == 0 || at < len(text); {
		n := r.checked(r.sh.matcher.Prefix(r.pattern, text[at:], glob.Longest))
		if n < 0 {
			at++
			continue
		}
		r.sh.charge(len(r.with))
		result.WriteString(text[done:at])
		result.WriteString(r.with)
		at += n
		if done = at; !r.all {
			break
		}
	}
	if done == 0 {
		return text
	}
	result.WriteString(text[done:])
	return result.String()
}
