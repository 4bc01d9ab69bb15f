package evaluator

import (
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// streams are the three standard descriptors. A nil output is one that nobody reads.
type streams struct {
	stdin          *input
	stdout, stderr *output
}

type input struct{ rest string }

type output = strings.Builder

func (sh *shell) print(text string) {
	sh.charge(len(text))
	if sh.stdout != nil {
		sh.stdout.WriteString(text)
	}
}

// complain stands for a message on standard error whose words we do not know.
func (sh *shell) complain() { refuseIf(sh.stderr != nil, "a message that is read") }

// capture runs body in a subshell and returns what it printed.
func (sh *shell) capture(body command) string {
	stdout, captured := sh.stdout, &output{}
	sh.stdout = captured
	sh.subshell(body)
	sh.stdout = stdout
	return captured.String()
}

type redirections []func(*shell)

// apply returns the streams to put back afterwards.
func (r redirections) apply(sh *shell) streams {
	outer := sh.streams
	for _, redirect := range r {
		redirect(sh)
	}
	return outer
}

func compileRedirections(nodes []*syntax.Redirect) (compiled redirections) {
	for _, node := range nodes {
		compiled = append(compiled, compileRedirection(node))
	}
	return compiled
}

func compileRedirection(node *syntax.Redirect) func(*shell) {
	spelling := node.Op.String() + node.Word.Lit()
	if node.N != nil {
		spelling = node.N.Value + spelling
	}
	switch strings.TrimPrefix(spelling, "1") {
	case ">/dev/null", ">>/dev/null":
		return func(sh *shell) { sh.stdout = nil }
	case "2>/dev/null", "2>>/dev/null":
		return func(sh *shell) { sh.stderr = nil }
	case "&>/dev/null", ">&/dev/null":
		refuseIf(node.N != nil, "an unusual redirection")
		return func(sh *shell) { sh.stdout, sh.stderr = nil, nil }
	case ">&2":
		return func(sh *shell) { sh.stdout = sh.stderr }
	case "2>&1":
		return func(sh *shell) { sh.stderr = sh.stdout }
	}
	refuseIf(node.N != nil, "the redirection "+spelling)
	read := compileInput(node)
	return func(sh *shell) { sh.stdin = &input{rest: read(sh)} }
}

func compileInput(node *syntax.Redirect) func(*shell) string {
	switch node.Op {
	case syntax.WordHdoc:
		w := compileWord(node.Word, unquoted)
		return func(sh *shell) string { return sh.text(w) + "\n" }
	case syntax.Hdoc, syntax.DashHdoc:
		w := compileHeredoc(node)
		return func(sh *shell) string { return sh.text(w) }
	case syntax.RdrIn:
		if source, ok := node.Word.Parts[0].(*syntax.ProcSubst); ok && source.Op == syntax.CmdIn && len(node.Word.Parts) == 1 {
			body := newList(source.Stmts).run
			return func(sh *shell) string {
				status := sh.status
				text := sh.capture(body)
				sh.status = status
				return text
			}
		}
	default:
	}
	refuse("a redirection to or from a file")
	return nil
}

func compileHeredoc(node *syntax.Redirect) *word {
	refuseIf(!node.ClosePos.IsValid(), "a here-document without an end")
	if node.Hdoc == nil {
		return &word{}
	}
	delimiter := node.Word.Lit()
	literal := delimiter == "" || strings.Contains(delimiter, `\`)
	c := wordCompiler{word: &word{}, context: inHeredoc}
	for i, part := range node.Hdoc.Parts {
		lit, ok := part.(*syntax.Lit)
		if !ok {
			refuseIf(node.Op == syntax.DashHdoc && part.Pos().Line() != part.End().Line(), "an expansion that loses its tabs")
			c.part(part)
			continue
		}
		text := lit.Value
		if node.Op == syntax.DashHdoc {
			text = stripTabs(text, i == 0)
			refuseIf(i > 0 && lit.Pos().Line() != node.Hdoc.Parts[i-1].End().Line() || strings.Contains(text, `\`),
				"a backslash in an indented here-document")
		}
		if literal {
			c.add(quoted, text)
		} else {
			c.quotedLiteral(text)
		}
	}
	return c.word
}

func stripTabs(text string, atLineStart bool) string {
	lines := strings.Split(text, "\n")
	for i := range lines {
		if i > 0 || atLineStart {
			lines[i] = strings.TrimLeft(lines[i], "\t")
		}
	}
	return strings.Join(lines, "\n")
}
