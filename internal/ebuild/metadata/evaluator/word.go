package evaluator

import (
	"fmt"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// piece is part of an expanded word, before it is split, joined or made a pattern.
type piece struct {
	text string
	kind pieceKind
}

type pieceKind uint8

const (
	bare       pieceKind = iota // written without quotes: special in a pattern
	quoted                      // stands for itself
	splittable                  // an unquoted expansion: as bare, and split into fields
	boundary                    // between two elements of "$@"
	doubtful                    // nothing, of which bash may or may not make an empty field
)

// word is a compiled word.
type word struct{ parts []part }

// part is a fixed piece, or else code that adds pieces.
type part struct {
	piece
	expand func(*shell)
}

// context says what surrounds a part of a word.
type context uint8

const (
	unquoted     context = 0
	inAssignment context = 1 << iota
	inQuotes
	inHeredoc
	inOperand // the word of ${name:-word}
	alone     // all that a pair of double quotes holds
)

func (c context) has(some context) bool { return c&some != 0 }

func (c context) isQuoted() bool { return c.has(inQuotes | inHeredoc) }

// kind is that of an expansion's result.
func (c context) kind() pieceKind {
	if c.isQuoted() {
		return quoted
	}
	return splittable
}

type wordCompiler struct {
	*word
	context
}

// compileWord takes nil for the empty word.
func compileWord(node *syntax.Word, ctx context) *word {
	c := wordCompiler{word: &word{}, context: ctx}
	if node == nil {
		return c.word
	}
	for i, part := range node.Parts {
		if lit, ok := part.(*syntax.Lit); ok && !ctx.isQuoted() {
			checkTilde(lit.Value, i == 0, i == len(node.Parts)-1)
		}
		c.part(part)
	}
	return c.word
}

// checkTilde refuses a tilde that stands for a directory. Global scope knows no
// users, so one before a name, as in ~amd64, stays.
func checkTilde(text string, startsWord, endsWord bool) {
	for i := range len(text) {
		if text[i] != '~' || i == 0 && !startsWord || i > 0 && text[i-1] != ':' && text[i-1] != '=' {
			continue
		}
		rest := text[i+1:]
		refuseIf(rest == "" && endsWord || rest != "" && !isLetter(rest[0]) && rest[0] != '*', "tilde expansion")
	}
}

func (c wordCompiler) add(kind pieceKind, text string) {
	if n := len(c.parts); n > 0 && c.parts[n-1].expand == nil && c.parts[n-1].kind == kind && len(c.parts[n-1].text) < 256 {
		c.parts[n-1].text += text
		return
	}
	c.parts = append(c.parts, part{piece: piece{text, kind}})
}

func (c wordCompiler) addExpansion(expand func(*shell)) {
	c.parts = append(c.parts, part{expand: expand})
}

func (c wordCompiler) part(node syntax.WordPart) {
	kind := c.kind()
	switch n := node.(type) {
	case *syntax.Lit:
		if c.isQuoted() {
			c.quotedLiteral(n.Value)
		} else {
			c.bareLiteral(n.Value)
		}
	case *syntax.SglQuoted:
		c.singleQuoted(n)
	case *syntax.DblQuoted:
		c.doubleQuoted(n)
	case *syntax.ParamExp:
		c.addExpansion(compileParameter(n, c.context))
	case *syntax.CmdSubst:
		refuseIf(n.TempFile || n.ReplyVar || len(n.Stmts) == 0, "an unusual command substitution")
		body := newList(n.Stmts).run
		c.addExpansion(func(sh *shell) {
			text := sh.capture(body)
			sh.substitutions++
			sh.emit(kind, strings.TrimRight(text, "\n"))
		})
	case *syntax.ArithmExp:
		value := compileArithmetic(n.X)
		c.addExpansion(func(sh *shell) { sh.emit(kind, itoa(value(sh))) })
	case *syntax.ExtGlob:
		refuseIf(c.isQuoted() || strings.ContainsAny(n.Pattern.Value, "$`'\"{"), "an expansion in an extended pattern")
		c.bareLiteral(n.Op.String() + n.Pattern.Value + ")")
	default:
		refuse(fmt.Sprintf("the expansion %T", node))
	}
}

func (c wordCompiler) bareLiteral(text string) {
	kind := bare
	if c.has(inOperand) {
		kind = splittable
	}
	for {
		before, after, escapes := strings.Cut(text, `\`)
		if before != "" {
			c.add(kind, before)
		}
		if !escapes {
			return
		}
		refuseIf(after == "", "a lone backslash")
		if after[0] != '\n' {
			c.add(quoted, after[:1])
		}
		text = after[1:]
	}
}

func (c wordCompiler) quotedLiteral(text string) {
	for {
		before, after, escapes := strings.Cut(text, `\`)
		c.add(quoted, before)
		if !escapes {
			return
		}
		refuseIf(after == "", "a lone backslash")
		switch b := after[0]; {
		case b == '\n':
		case b == '$' || b == '`' || b == '\\' || b == '"' && !c.has(inHeredoc):
			c.add(quoted, after[:1])
		case c.has(inOperand):
			refuse("a backslash in a quoted operand")
		default:
			c.add(quoted, `\`+after[:1])
		}
		text = after[1:]
	}
}

func (c wordCompiler) singleQuoted(node *syntax.SglQuoted) {
	text := node.Value
	if node.Dollar {
		text = decodeEscapes(text, `\'"?`)
	}
	if c.isQuoted() { // as in "${a:-'b'}", where the quotes are no quotes
		refuseIf(strings.ContainsAny(text, "$`\\\"'{}") || node.Dollar && c.has(inHeredoc), "single quotes in a quoted operand")
		if !node.Dollar {
			text = "'" + text + "'"
		}
	}
	c.add(quoted, text)
}

func (c wordCompiler) doubleQuoted(node *syntax.DblQuoted) {
	refuseIf(node.Dollar, "a translated string")
	inner := wordCompiler{word: c.word, context: inQuotes}
	switch {
	case c.isQuoted():
		inner.context |= inOperand
	case len(node.Parts) == 1:
		inner.context |= alone
	}
	if len(node.Parts) == 0 {
		c.add(quoted, "")
	}
	keys, parameters := false, 0
	for _, part := range node.Parts {
		if p, ok := part.(*syntax.ParamExp); ok {
			keys, parameters = keys || p.Excl && (p.Index != nil || p.Names != 0), parameters+1
		}
		inner.part(part)
	}
	refuseIf(keys && parameters > 1, `"${!name[*]}" beside what may be a list`)
}

// decodeEscapes reads the escapes that $'...', printf and echo -e agree on, and
// those that stand for a byte of themselves.
func decodeEscapes(text, themselves string) string {
	const letters, controls = "abefnrtv", "\a\b\x1b\f\n\r\t\v"
	var decoded strings.Builder
	for {
		before, after, escapes := strings.Cut(text, `\`)
		decoded.WriteString(before)
		if !escapes {
			return decoded.String()
		}
		refuseIf(after == "", "a lone backslash")
		if i := strings.IndexByte(letters, after[0]); i >= 0 {
			decoded.WriteByte(controls[i])
		} else {
			refuseIf(strings.IndexByte(themselves, after[0]) < 0, "an unusual escape")
			decoded.WriteByte(after[0])
		}
		text = after[1:]
	}
}
