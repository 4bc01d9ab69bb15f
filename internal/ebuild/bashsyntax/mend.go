package bashsyntax

import (
	"bytes"

	"mvdan.cc/sh/v3/syntax"
)

// slashPattern marks ${x////_}, in which bash takes the third slash as the pattern.
const slashPattern = "a pattern starts with a slash"

// mend corrects a tree in place. Its error is for a tree that is beyond that.
func mend(file *syntax.File, text *masked) (err error) {
	refuse := func(at syntax.Pos, message string) {
		if err == nil {
			err = syntax.ParseError{Pos: at, Text: message}
		}
	}
	syntax.Walk(file, func(node syntax.Node) bool {
		switch n := node.(type) {
		case *syntax.Lit:
			text.restore(&n.Value)
		case *syntax.SglQuoted:
			text.restore(&n.Value)
		case *syntax.Comment:
			text.restore(&n.Text)
		case *syntax.TestClause:
			n.X = regroup(n.X)
		case *syntax.ParenTest:
			n.X = regroup(n.X)
		case *syntax.ParamExp:
			if n.Repl != nil && n.Repl.All && n.Repl.Orig == nil &&
				(n.Repl.With != nil || bytes.HasSuffix(text.text[:n.Rbrace.Offset()], []byte("///"))) {
				refuse(n.Pos(), slashPattern)
			}
		case *syntax.FuncDecl:
			// The parser also takes the "&& g" of "f() { :; } && g" into the body.
			if !isCompound(n.Body) {
				refuse(n.Body.Pos(), "a function's body must be one compound command")
			}
		case *syntax.CallExpr:
			if len(n.Assigns) == 0 && isMisplacedKeyword(n.Args[0]) {
				refuse(n.Pos(), "unexpected `"+n.Args[0].Lit()+"`")
			}
		}
		return true
	})
	return err
}

func isCompound(stmt *syntax.Stmt) bool {
	switch stmt.Cmd.(type) {
	case *syntax.Block, *syntax.Subshell, *syntax.IfClause, *syntax.WhileClause, *syntax.ForClause,
		*syntax.CaseClause, *syntax.TestClause, *syntax.ArithmCmd:
		return !stmt.Negated
	}
	return false
}

func isMisplacedKeyword(word *syntax.Word) bool {
	lit, ok := word.Parts[0].(*syntax.Lit)
	return ok && len(word.Parts) == 1 && (lit.Value == "in" || lit.Value == "else" || lit.Value == "]]")
}

// regroup gives a test bash's precedence: ! binds tightest, then &&, then ||.
// The parser lets each of them take all that stands to its right.
func regroup(test syntax.TestExpr) syntax.TestExpr {
	var alternatives *syntax.BinaryTest // lacks its right side
	var conjunction *syntax.BinaryTest  // likewise
	for {
		term, operator := cutTerm(test)
		if conjunction != nil {
			conjunction.Y, term, conjunction = term, conjunction, nil
		}
		if (operator == nil || operator.Op == syntax.OrTest) && alternatives != nil {
			alternatives.Y, term = term, alternatives
		}
		if operator == nil {
			return term
		}
		test, operator.X = operator.Y, term
		if operator.Op == syntax.OrTest {
			alternatives = operator
		} else {
			conjunction = operator
		}
	}
}

// cutTerm returns the first operand of a test, and the && or || after it, if any.
func cutTerm(test syntax.TestExpr) (term syntax.TestExpr, operator *syntax.BinaryTest) {
	switch t := test.(type) {
	case *syntax.BinaryTest:
		if t.Op == syntax.AndTest || t.Op == syntax.OrTest {
			return t.X, t
		}
	case *syntax.UnaryTest:
		if t.Op == syntax.TsNot {
			t.X, operator = cutTerm(t.X)
		}
	}
	return test, operator
}
