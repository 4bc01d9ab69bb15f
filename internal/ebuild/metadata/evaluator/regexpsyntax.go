package evaluator

import "strings"

// translateRegexp gives text in Go's syntax, if Go and the C library would read it alike.
func translateRegexp(text string) (translated string, portable bool) {
	result, previous := []byte("(?s)"), byte('(')
	for text != "" {
		length, class := regexpToken(text)
		opens := previous == '(' || previous == '|'
		if length == 0 || class == '*' && strings.IndexByte("(|*^$", previous) >= 0 || class == '|' && opens || class == '^' && !opens {
			return "", false
		}
		token := text[:length]
		if class == '[' { // where POSIX has no escapes
			token = strings.ReplaceAll(token, `\`, `\\`)
		}
		result, previous, text = append(result, token...), class, text[length:]
	}
	return string(result), previous != '('
}

// regexpToken measures the first token, and gives 0 for an unusual one. Its
// class is its first byte, or a star for any repetition.
func regexpToken(text string) (length int, class byte) {
	switch text[0] {
	case '\\':
		if len(text) < 2 || isNameByte(text[1]) || strings.IndexByte("<>`'", text[1]) >= 0 {
			return 0, 0
		}
		return 2, text[0]
	case '[':
		return bracketLength(text), text[0]
	case '{':
		bounds, _, closed := strings.Cut(text[1:], "}")
		if !closed || !isInterval(bounds) {
			return 0, 0
		}
		return len(bounds) + 2, '*'
	case '+', '?':
		return 1, '*'
	}
	return 1, text[0]
}

func isInterval(text string) bool {
	low, high, _ := strings.Cut(text, ",")
	return isNumber(low) && (low == "0" || low[0] != '0') && (high == "" || isNumber(high) && high[0] != '0')
}

// bracketLength measures a bracket expression, and is 0 for an unusual one.
func bracketLength(text string) int {
	i := 1
	if strings.HasPrefix(text[i:], "^") {
		i++
	}
	for first := i; i < len(text); i++ {
		switch rest := text[i:]; {
		case rest[0] == ']' && i > first:
			return i + 1
		case strings.HasPrefix(rest, "[:"):
			name, after, _ := strings.Cut(rest[2:], ":]")
			if span(name, isLetter) < len(name) || name == "word" || name == "ascii" || strings.HasPrefix(after, "-") && !strings.HasPrefix(after, "-]") {
				return 0
			}
			i += len(name) + 3
		case strings.HasPrefix(rest, "[.") || strings.HasPrefix(rest, "[=") || strings.HasPrefix(rest, "-["):
			return 0
		case rest[0] == '-' && i > first+1 && text[i-2] == '-' && !strings.HasPrefix(rest, "-]"): // a-c-e
			return 0
		}
	}
	return 0
}
