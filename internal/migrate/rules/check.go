package rules

import (
	"bytes"
	"cmp"
	"slices"

	"mvdan.cc/sh/v3/syntax"
)

// check is one Subject under the rules.
type check struct {
	Subject
	*script
	rule     Name
	findings []Finding
	edits    []edit
	refusing []string
}

// edit puts text in place of a range of bytes.
type edit struct {
	start, end int
	text       string
}

func start(n syntax.Node) int { return int(n.Pos().Offset()) }
func end(n syntax.Node) int   { return int(n.End().Offset()) }

func replace(n syntax.Node, text string) edit { return edit{start(n), end(n), text} }
func insert(at int, text string) edit         { return edit{at, at, text} }

func (e edit) overlaps(f edit) bool { return e.start < f.end && f.start < e.end }

func applyEdits(source []byte, edits []edit) []byte {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	var out []byte
	done := 0
	for _, e := range edits {
		out, done = append(append(out, source[done:e.start]...), e.text...), e.end
	}
	return append(out, source[done:]...)
}

func lineOf(n syntax.Node) int {
	if n == nil {
		return 1
	}
	return int(n.Pos().Line())
}

func (c *check) report(action Action, at syntax.Node, message string) {
	c.findings = append(c.findings, Finding{Rule: c.rule, File: c.Path, Line: lineOf(at), Action: action, Message: message})
}

func (c *check) manual(at syntax.Node, message string) { c.report(Manual, at, message) }
func (c *check) advise(at syntax.Node, message string) { c.report(Advice, at, message) }

// rewrite makes edits, unless another rule has changed the same bytes.
func (c *check) rewrite(at syntax.Node, message string, edits ...edit) bool {
	for _, e := range edits {
		if slices.ContainsFunc(c.edits, e.overlaps) {
			c.manual(at, message)
			return false
		}
	}
	c.edits = append(c.edits, edits...)
	c.report(Rewritten, at, message)
	return true
}

// rename has a call run another command, and may add arguments to its name.
func (c *check) rename(k *call, to, message string, more ...edit) {
	if c.rewrite(k.word, message, append(more, replace(k.word, to))...) {
		k.renamed = true
	}
}

func (c *check) text(n syntax.Node) string { return string(c.Source[start(n):end(n)]) }

// lineStart is where the line begins that holds an offset.
func (c *check) lineStart(offset int) int { return bytes.LastIndexByte(c.Source[:offset], '\n') + 1 }

// lineEnd is where the newline is that ends the line of an offset.
func (c *check) lineEnd(offset int) int {
	if i := bytes.IndexByte(c.Source[offset:], '\n'); i >= 0 {
		return offset + i
	}
	return len(c.Source)
}

// indent is the white space before a node, and whether that is all there is before it.
func (c *check) indent(n syntax.Node) (space string, first bool) {
	before := c.Source[c.lineStart(start(n)):start(n)]
	return string(before), len(bytes.Trim(before, " \t")) == 0
}

func setEAPI(c *check) {
	message := "EAPI " + c.From.String() + " becomes " + c.To.String()
	for _, a := range c.assignments("EAPI") {
		if a.function == "" && a.Value != nil {
			text := c.text(a.Value)
			c.rewrite(a, message, replace(a.Value, string(bytes.Replace([]byte(text), []byte(literal(a.Value)), []byte(c.To.String()), 1))))
			return
		}
	}
	at := len(c.Source)
	if len(c.file.Stmts) > 0 {
		at = c.lineStart(start(c.file.Stmts[0]))
	}
	c.rewrite(nil, message, insert(at, "EAPI="+c.To.String()+"\n\n"))
}
