package evaluator

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func isLetter(b byte) bool { return 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' }

func isNameByte(b byte) bool { return b == '_' || isLetter(b) || isDigit(b) }

// isWordByte holds for what the names of functions and eclasses are made of.
func isWordByte(b byte) bool { return isNameByte(b) || b == '-' || b == '.' || b == '+' }

// span is the length of the longest start of s whose bytes all pass the test.
func span(s string, test func(byte) bool) int {
	n := 0
	for n < len(s) && test(s[n]) {
		n++
	}
	return n
}

func isName(s string) bool { return s != "" && !isDigit(s[0]) && span(s, isNameByte) == len(s) }

func isNumber(s string) bool { return s != "" && span(s, isDigit) == len(s) }
