package bashsyntax

import (
	"bytes"
	"strings"
)

// hideCause masks the text behind an error, if bash accepts that text. It
// reports whether parsing again is worth while.
func (m *masked) hideCause(at int, message string) bool {
	if at >= len(m.text) {
		return false
	}
	switch {
	case message == slashPattern:
		return m.hide(at + bytes.Index(m.text[at:], []byte("//")) + 2)
	case message == "array element values must be words": // a=( ${i}=x )
		return (m.text[at] == '=' && !bytes.HasPrefix(m.text[at:], []byte("=(")) || m.text[at] == '[') && m.hide(at)
	case message == "`[x]` must be followed by `=`": // a=( [ab]c )
		return m.hide(at)
	case message == "inline variables cannot be arrays":
		return m.hideFalseArray(at)
	case strings.Contains(message, "matching `[[`"):
		return m.hideRegexGroups(at)
	case strings.Contains(message, "arithmetic") || strings.Contains(message, "ternary") || strings.Contains(message, "an expression"):
		return m.hideSubscript(at)
	}
	return false
}

// hideSubscript makes one word of a key that is not arithmetic, as in m[a.b].
func (m *masked) hideSubscript(at int) bool {
	const maxKeyLength = 256
	for open := at - 1; open > max(0, at-maxKeyLength) && m.text[open] != '\n'; open-- {
		if m.text[open] == '[' && m.hideKey(open, at) {
			return true
		}
	}
	return false
}

// hideKey hides the punctuation of a subscript that reaches as far as at.
func (m *masked) hideKey(open, at int) bool {
	var punctuation []int
	end := open + 1
	for ; end < len(m.text) && m.text[end] != ']'; end = m.next(end) {
		switch b := m.text[end]; {
		case strings.IndexByte("\n;&|<>()", b) >= 0:
			return false
		case strings.IndexByte(" !#%*+,-./:=?@^~", b) >= 0 && m.text[end-1] != '$':
			punctuation = append(punctuation, end)
		}
	}
	if end < at || end >= len(m.text) || !isNameByte(m.text[open-1]) && !bytes.HasPrefix(m.text[end:], []byte("]=")) {
		return false
	}
	return m.hideAll(punctuation)
}

// hideRegexGroups hides the groups of a regular expression, of which the parser
// loses count at an expansion, as in [[ a =~ (${b/c/d} ) ]].
func (m *masked) hideRegexGroups(at int) bool {
	operator := bytes.Index(m.text[at:], []byte(" =~ "))
	if operator < 0 {
		return false
	}
	var special []int
	depth := 0
	for i := at + operator + len(" =~ "); i < len(m.text) && m.text[i] != '\n'; i = m.next(i) {
		switch m.text[i] {
		case '(':
			depth++
		case ')':
			depth--
		case ' ':
			if depth == 0 {
				return m.hideAll(special)
			}
		case '|':
		default:
			continue
		}
		if depth < 0 {
			return false
		}
		special = append(special, i)
	}
	return false
}

// hideFalseArray handles a=(b)c, which to bash assigns a string.
func (m *masked) hideFalseArray(at int) bool {
	var special []int
	for i := at; i+1 < len(m.text) && strings.IndexByte("\n;&|<>#", m.text[i]) < 0; i = m.next(i) {
		if strings.IndexByte("( )", m.text[i]) >= 0 {
			special = append(special, i)
		}
		if m.text[i] == ')' {
			return m.text[i+1] > ' ' && m.hideAll(special)
		}
	}
	return false
}

func (m *masked) hideAll(offsets []int) bool {
	for _, offset := range offsets {
		if !m.hide(offset) {
			return false
		}
	}
	return len(offsets) > 0
}

// next is the offset after the character, escape, quotation or expansion at i.
func (m *masked) next(i int) int {
	var closers []byte
	for ; i < len(m.text); i++ {
		b, awaited := m.text[i], byte(0)
		if len(closers) > 0 {
			awaited = closers[len(closers)-1]
		}
		switch rest := m.text[i:]; {
		case b == awaited:
			closers = closers[:len(closers)-1]
		case awaited == '\'':
		case b == '\\':
			i++
		case b == '"' || b == '\'' && awaited != '"':
			closers = append(closers, b)
		case bytes.HasPrefix(rest, []byte("${")):
			closers = append(closers, '}')
		case bytes.HasPrefix(rest, []byte("$(")):
			closers = append(closers, ')')
		}
		if len(closers) == 0 {
			break
		}
	}
	return i + 1
}

func isNameByte(b byte) bool {
	return b == '_' || '0' <= b && b <= '9' || 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z'
}
