package conffile

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// lexer splits a file of assignments into names and unquoted words.
type lexer struct {
	text string
	rest string
	pos  textfile.Pos
}

// line is the whole of the line that is being read, up to any comment.
func (l *lexer) line() string {
	start := strings.LastIndexByte(l.text[:len(l.text)-len(l.rest)], '\n') + 1
	line, _, _ := strings.Cut(l.text[start:], "\n")
	line, _, _ = strings.Cut(line, "#")
	return line
}

func (l *lexer) take(n int) string {
	taken := l.rest[:n]
	l.rest = l.rest[n:]
	l.pos.Line += strings.Count(taken, "\n")
	return taken
}

func (l *lexer) skip(chars string) { l.take(len(l.rest) - len(strings.TrimLeft(l.rest, chars))) }

// skipToStatement passes blanks and comments, and reports whether more follows.
func (l *lexer) skipToStatement() bool {
	for l.skip(" \t\r\n"); strings.HasPrefix(l.rest, "#"); l.skip(" \t\r\n") {
		comment, _, _ := strings.Cut(l.rest, "\n")
		l.take(len(comment))
	}
	return l.rest != ""
}

// name takes a variable's name, if one is next.
func (l *lexer) name() string {
	if l.rest[0] >= '0' && l.rest[0] <= '9' {
		return ""
	}
	return l.take(nameLength(l.rest))
}

func nameLength(s string) int {
	for i := range len(s) {
		if c := s[i]; c != '_' && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') {
			return i
		}
	}
	return len(s)
}

// equals takes an equals sign, which unlike the shell's may have blanks round it.
func (l *lexer) equals() bool {
	rest, ok := strings.CutPrefix(strings.TrimLeft(l.rest, " \t"), "=")
	if ok {
		l.rest = rest
	}
	return ok
}

// word takes the next word of the line, or a quoted one of a later line.
func (l *lexer) word() (string, error) {
	l.skip(" \t")
	if next := strings.TrimLeft(l.rest, " \t\n"); next != "" && (next[0] == '"' || next[0] == '\'') {
		l.skip(" \t\n")
	}
	var word strings.Builder
	for l.rest != "" && !strings.ContainsAny(l.rest[:1], " \t\r\n#") {
		switch c := l.rest[0]; {
		case c == '"' || c == '\'':
			if err := l.quoted(&word); err != nil {
				return "", err
			}
		case c == '\\' && len(l.rest) > 1:
			word.WriteString(l.take(2)[1:])
		case strings.IndexByte("()<>|&`", c) >= 0:
			return "", fmt.Errorf("%s: %c needs quotes; commands and arrays are not supported here", l.pos, c)
		case c >= utf8.RuneSelf:
			_, size := utf8.DecodeRuneInString(l.rest)
			// A dash may be meant, in a name. A quote or a space that is none would spoil the value.
			if r := l.rest[:size]; textfile.Pasted("x"+r) != "" || word.Len() == 0 && textfile.Pasted(r) != "" {
				return "", fmt.Errorf("%s: %s", l.pos, textfile.Pasted(r))
			}
			word.WriteString(l.take(size))
		default:
			word.WriteString(l.take(1))
		}
	}
	return word.String(), nil
}

func (l *lexer) quoted(word *strings.Builder) error {
	quote := l.rest[0]
	for i := 1; i < len(l.rest); i++ {
		if l.rest[i] == quote {
			l.take(i + 1)
			return nil
		}
		if rest := l.rest[i:]; quote == '"' && (strings.HasPrefix(rest, `\"`) || strings.HasPrefix(rest, `\\`)) {
			i++
		}
		word.WriteByte(l.rest[i])
	}
	return fmt.Errorf("%s: the quote %c is never closed", l.pos, quote)
}
