// Package logview shows a build log of any size a window at a time, and finds
// the error to open it at.
package logview

import (
	"regexp"
	"strings"
	"sync"
	"unicode"
)

// escapes matches ECMA-48's control sequences, its strings such as a window's
// title or a hyperlink, and its short escapes. None reaches past a line's end.
var escapes = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\x1b(?:\[[0-?]*[ -/]*[@-~]|[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)|[ -/]*[0-~])`)
})

// Text makes what a build printed fit to read. Escapes and control characters
// go, and so does what a carriage return wrote over. Bytes that are not UTF-8,
// and characters that would reorder their neighbours, become U+FFFD.
func Text(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r > '~' || r < ' ' && r != '\t' && r != '\n' }) {
		return s
	}
	if strings.Contains(s, "\x1b") {
		s = escapes().ReplaceAllString(s, "")
	}
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		line = strings.TrimRight(line, "\r")
		lines[i] = strings.Map(printable, line[strings.LastIndexByte(line, '\r')+1:])
	}
	return strings.Join(lines, "\n")
}

func printable(r rune) rune {
	switch {
	case unicode.IsControl(r) && r != '\t':
		return -1
	case r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r):
		return unicode.ReplacementChar
	}
	return r
}
