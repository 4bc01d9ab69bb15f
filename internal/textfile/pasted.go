package textfile

import (
	"fmt"
	"strings"
	"unicode"
)

// Pasted names what a line has from a web page or a word processor that a
// reader would not see, and says how to mend it. It gives "" if there is nothing.
func Pasted(line string) string {
	if text := strings.TrimSpace(line); strings.HasPrefix(text, "```") || strings.HasPrefix(text, "~~~") {
		return "this line is a Markdown fence; delete it, and the one that closes it"
	}
	for i, r := range line {
		switch {
		case r == '\u00a0' || r == '\u202f':
			return fmt.Sprintf("this line has a no-break space (%U); type a plain space in its place", r)
		case r > unicode.MaxASCII && unicode.IsSpace(r):
			return fmt.Sprintf("this line has a special space (%U); type a plain space in its place", r)
		case unicode.Is(unicode.Cf, r) || unicode.IsControl(r) && !unicode.IsSpace(r):
			return fmt.Sprintf("this line has an invisible character (%U); delete it", r)
		case strings.ContainsRune("“”„‘’", r) && startsWord(line, i):
			return fmt.Sprintf(`this line has a typographic quote (%c); type " in its place`, r)
		case strings.ContainsRune("–—−", r) && startsWord(line, i):
			return fmt.Sprintf("this line has a typographic dash (%c); type - in its place", r)
		}
	}
	return ""
}

func startsWord(line string, i int) bool {
	return i == 0 || strings.IndexByte(" \t=[,", line[i-1]) >= 0
}
