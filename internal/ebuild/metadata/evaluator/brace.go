package evaluator

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// maxBraceWork bounds the tokens that one word's braces may expand to.
const maxBraceWork = 1 << 15

// token is a brace, a comma or other literal text, or else a part that braces do not look into.
type token struct {
	text string
	part syntax.WordPart
}

func hasBrace(node *syntax.Word) bool {
	return node != nil && slices.ContainsFunc(node.Parts, func(part syntax.WordPart) bool {
		lit, ok := part.(*syntax.Lit)
		return ok && strings.Contains(lit.Value, "{")
	})
}

func expandBraces(node *syntax.Word) []*syntax.Word {
	if !hasBrace(node) {
		return []*syntax.Word{node}
	}
	var b braceExpander
	b.expand(tokenize(node), 0)
	return b.words
}

func tokenize(node *syntax.Word) (tokens []token) {
	for _, part := range node.Parts {
		lit, ok := part.(*syntax.Lit)
		if !ok {
			tokens = append(tokens, token{part: part})
			continue
		}
		for text := lit.Value; text != ""; {
			n := max(1, span(text, func(b byte) bool { return strings.IndexByte(`{,}\`, b) < 0 }))
			if text[0] == '\\' {
				n = min(2, len(text))
			}
			tokens, text = append(tokens, token{text: text[:n]}), text[n:]
		}
	}
	return tokens
}

type braceExpander struct {
	words []*syntax.Word
	work  int
}

// expand expands the first braces at or after from, and then the rest.
func (b *braceExpander) expand(tokens []token, from int) {
	b.work += len(tokens) + 1
	refuseIf(b.work > maxBraceWork, "too large a brace expansion")
	for open := from; open < len(tokens); open++ {
		if tokens[open].text != "{" {
			continue
		}
		choices, end := braceChoices(tokens, open)
		if len(choices) == 1 {
			if choices = braceSequence(choices[0]); choices == nil {
				// Bash looks on for a comma, past the brace that closes.
				refuseIf(slices.Contains(tokens[end:], token{text: ","}), "braces without a comma before one")
				continue
			}
		}
		for _, choice := range choices {
			b.expand(slices.Concat(tokens[:open], choice, tokens[end+1:]), open)
		}
		return
	}
	b.words = append(b.words, assemble(tokens))
}

// braceChoices splits what a brace encloses at its commas, and finds its end.
func braceChoices(tokens []token, open int) (choices [][]token, end int) {
	depth, start := 0, open+1
	for i := start; i < len(tokens); i++ {
		switch text := tokens[i].text; {
		case text == "{":
			depth++
		case text == "}" && depth > 0:
			depth--
		case text == "}":
			return append(choices, tokens[start:i]), i
		case text == "," && depth == 0:
			choices, start = append(choices, tokens[start:i]), i+1
		}
	}
	refuse("an unclosed brace")
	return nil, 0
}

// braceSequence expands 1..3 or a..c, and returns nil for what is no sequence.
func braceSequence(tokens []token) (choices [][]token) {
	if !slices.ContainsFunc(tokens, func(t token) bool { return strings.Contains(t.text, "..") }) {
		return nil
	}
	if len(tokens) > 1 { // {1..$n} is left for eval
		refuseIf(slices.ContainsFunc(tokens, mayHoldComma), "an unusual sequence")
		return nil
	}
	from, to, _ := strings.Cut(tokens[0].text, "..")
	first, last, format := sequenceBounds(from, to)
	refuseIf(max(first, last)-min(first, last) > maxBraceWork, "too long a sequence")
	for i := first; ; {
		choices = append(choices, []token{{text: fmt.Sprintf(format, i)}})
		switch {
		case i < last:
			i++
		case i > last:
			i--
		default:
			return choices
		}
	}
}

func mayHoldComma(t token) bool {
	if t.part == nil {
		return strings.ContainsAny(t.text, "{,")
	}
	var text strings.Builder
	return syntax.NewPrinter().Print(&text, t.part) != nil || strings.Contains(text.String(), ",")
}

func sequenceBounds(from, to string) (first, last int, format string) {
	if len(from) == 1 && len(to) == 1 && isLetter(from[0]) && isLetter(to[0]) && from[0]&0x20 == to[0]&0x20 {
		return int(from[0]), int(to[0]), "%c"
	}
	refuseIf(!isNumber(from) || !isNumber(to) || len(from) > 9 || len(to) > 9, "an unusual sequence")
	first, _ = strconv.Atoi(from)
	last, _ = strconv.Atoi(to)
	if len(from) > 1 && from[0] == '0' || len(to) > 1 && to[0] == '0' {
		return first, last, fmt.Sprintf("%%0%dd", max(len(from), len(to)))
	}
	return first, last, "%d"
}

func assemble(tokens []token) *syntax.Word {
	node := &syntax.Word{}
	var previous syntax.WordPart
	for _, t := range tokens {
		lit, afterLit := previous.(*syntax.Lit)
		refuseIf(afterLit && strings.HasSuffix(lit.Value, "$"), "a dollar sign before a brace")
		if param, ok := previous.(*syntax.ParamExp); ok && param.Short {
			refuseIf(t.part == nil && isNameByte(t.text[0]), "braces that lengthen a variable's name")
		}
		switch {
		case t.part != nil:
			previous = t.part
		case afterLit:
			lit.Value += t.text
			continue
		default:
			previous = &syntax.Lit{Value: t.text}
		}
		node.Parts = append(node.Parts, previous)
	}
	return node
}
