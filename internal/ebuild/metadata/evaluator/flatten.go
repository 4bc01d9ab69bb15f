package evaluator

import (
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// arithmetic is a compiled expression.
type arithmetic func(*shell) int64

func compileArithmetic(node syntax.ArithmExpr) arithmetic {
	refuseIf(node == nil, "an empty expression")
	s := compileSubscript(node)
	refuseIf(s.escaped, "quotes in arithmetic")
	return func(sh *shell) int64 { return sh.arithmetic(sh.text(s.word)) }
}

// compileSubscript turns the parser's tree back into a word. Bash expands the
// text first and parses it then, so $((2*$x)) is 4 where x is 1+2.
func compileSubscript(node syntax.ArithmExpr) *subscript {
	f := flattener{subscript: &subscript{word: &word{}}}
	f.expression(node)
	return f.subscript
}

type flattener struct {
	*subscript
	end   uint // the offset after the last token, or 0 before the first
	depth int
}

func (f *flattener) compiler() wordCompiler { return wordCompiler{word: f.word, context: inAssignment} }

// advance accounts for a token of the source, and for any blanks before it.
func (f *flattener) advance(start, end uint) {
	if f.end != 0 && start != f.end {
		f.spaced = true
		f.compiler().add(quoted, " ")
	}
	f.end = end
}

func (f *flattener) token(at syntax.Pos, text string) {
	f.advance(at.Offset(), at.Offset()+uint(len(text)))
	f.compiler().add(quoted, text)
}

func (f *flattener) expression(node syntax.ArithmExpr) {
	f.depth++
	refuseIf(f.depth > maxDepth, "too deep")
	switch n := node.(type) {
	case *syntax.BinaryArithm:
		f.expression(n.X)
		f.token(n.OpPos, n.Op.String())
		f.expression(n.Y)
	case *syntax.UnaryArithm:
		if n.Post {
			f.expression(n.X)
		}
		if f.token(n.OpPos, n.Op.String()); !n.Post {
			f.expression(n.X)
		}
	case *syntax.ParenArithm:
		f.token(n.Lparen, "(")
		f.expression(n.X)
		f.token(n.Rparen, ")")
	case *syntax.Word:
		for _, part := range n.Parts {
			f.part(part)
		}
	default:
		refuse("an unusual expression")
	}
	f.depth--
}

func (f *flattener) part(node syntax.WordPart) {
	switch n := node.(type) {
	case *syntax.ParamExp:
		if !n.Dollar.IsValid() { // name[index]
			f.token(n.Param.Pos(), n.Param.Value+"[")
			f.expression(n.Index)
			f.advance(n.End().Offset()-1, n.End().Offset())
			f.compiler().add(quoted, "]")
			return
		}
	case *syntax.SglQuoted:
		f.escaped = true
	case *syntax.Lit:
		f.escaped = f.escaped || strings.Contains(n.Value, `\`)
	}
	f.advance(node.Pos().Offset(), node.End().Offset())
	f.compiler().part(node)
}
