package version

import (
	"cmp"
	"strings"
)

// Canonical is the one spelling of all the versions that compare equal to v,
// for use as a map key.
func (v Version) Canonical() string {
	var b strings.Builder
	for i, number := range strings.Split(v.text[:v.numbers], ".") {
		if i == 0 {
			b.WriteString(cmp.Or(strings.TrimLeft(number, "0"), "0"))
			continue
		}
		if number[0] == '0' {
			number = cmp.Or(strings.TrimRight(number, "0"), "0")
		}
		b.WriteString("." + number)
	}
	b.WriteString(v.text[v.numbers:v.letter])
	for _, s := range strings.Split(v.text[v.letter:v.suffixes], "_")[1:] {
		name := strings.TrimRight(s, "0123456789")
		b.WriteString("_" + name + strings.TrimLeft(s[len(name):], "0"))
	}
	if revision := strings.TrimLeft(v.Revision(), "0"); revision != "" {
		b.WriteString("-r" + revision)
	}
	return b.String()
}
