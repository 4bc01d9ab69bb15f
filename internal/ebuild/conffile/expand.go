package conffile

import (
	"errors"
	"strings"
)

// maxValue bounds a value, which expansion can double on every line.
const maxValue = 1 << 20

var errLongValue = errors.New("the value is longer than the limit of 1 MiB")

// expand replaces $NAME and ${NAME} in a word whose outer quotes are gone, so
// only single quotes inside the value protect a dollar sign. It fails on any
// other substitution, and stops once the result is longer than maxValue.
func expand(word string, scope Vars) (value string, ok bool) {
	var (
		out   strings.Builder
		quote byte
	)
	for word != "" && out.Len() <= maxValue {
		c, piece, used := word[0], word[:1], 1
		switch {
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote == '\'':
		case c == '\n':
			piece = " "
		case c == '\\' && len(word) > 1:
			piece, used = unescape(word)
		case c == '$' && len(word) > 1:
			var name string
			if name, used = reference(word); name == "" {
				return "", false
			}
			piece = scope[name]
		}
		out.WriteString(piece)
		word = word[used:]
	}
	return out.String(), true
}

func unescape(s string) (piece string, used int) {
	switch {
	case s[1] == '\n':
		return "", 2
	case s[1] == '\\' && len(s) > 2 && strings.IndexByte(`'"$`, s[2]) >= 0:
		return s[1:3], 3
	case s[1] == '\\' || s[1] == '$':
		return s[1:2], 2
	}
	return s[:2], 2
}

// reference reads the $NAME or ${NAME} that s starts with. Anything else has no name.
func reference(s string) (name string, used int) {
	rest, braced := strings.CutPrefix(s[1:], "{")
	name = rest[:nameLength(rest)]
	if !braced {
		return name, len("$") + len(name)
	}
	if !strings.HasPrefix(rest[len(name):], "}") {
		return "", 0
	}
	return name, len("${}") + len(name)
}
