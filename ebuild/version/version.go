// Package version parses and compares package versions (PMS 3.2 and 3.3).
package version

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Version is a valid package version, with its revision. Two values are ==
// when they are spelt alike; use Compare to learn whether they mean the same.
type Version struct {
	text string
	// Where the numbers, the letter and the suffixes end in text.
	numbers, letter, suffixes uint16
}

const maxLength = 1024

// suffixRanks orders the suffixes around 0, which stands for none.
var suffixRanks = map[string]int{"alpha": -4, "beta": -3, "pre": -2, "rc": -1, "p": 1}

// Parse reads a version such as 1.2b_rc3-r4. Each number must fit in 64 bits.
func Parse(s string) (Version, error) {
	v, err := scan(s)
	if err != nil {
		return Version{}, fmt.Errorf("invalid version %q: %w", s, err)
	}
	return v, nil
}

// Valid reports whether Parse would accept s.
func Valid(s string) bool {
	_, err := scan(s)
	return err == nil
}

var (
	errLength   = errors.New("it is longer than 1024 bytes")
	errNumber   = errors.New("a number is missing")
	errOverflow = errors.New("a number does not fit in 64 bits")
	errSuffix   = errors.New("a suffix must be _alpha, _beta, _pre, _rc or _p")
	errTrailer  = errors.New("only numbers, one letter, suffixes and -rN may appear, in that order")
)

func scan(s string) (Version, error) {
	if len(s) > maxLength {
		return Version{}, errLength
	}
	v := Version{text: s}
	i, err := skipNumber(s, 0)
	for err == nil && i < len(s) && s[i] == '.' {
		i, err = skipNumber(s, i+1)
	}
	if err != nil {
		return Version{}, err
	}
	v.numbers = uint16(i)
	if i < len(s) && isLower(s[i]) {
		i++
	}
	v.letter = uint16(i)
	for i < len(s) && s[i] == '_' {
		start := i + 1
		for i = start; i < len(s) && isLower(s[i]); {
			i++
		}
		if suffixRanks[s[start:i]] == 0 {
			return Version{}, errSuffix
		}
		if i < len(s) && isDigit(s[i]) {
			if i, err = skipNumber(s, i); err != nil {
				return Version{}, err
			}
		}
	}
	v.suffixes = uint16(i)
	if strings.HasPrefix(s[i:], "-r") {
		if i, err = skipNumber(s, i+2); err != nil {
			return Version{}, err
		}
	}
	if i < len(s) {
		return Version{}, errTrailer
	}
	return v, nil
}

func skipNumber(s string, start int) (int, error) {
	i := start
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	if i == start {
		return 0, errNumber
	}
	if i-start > 19 {
		if _, err := strconv.ParseUint(s[start:i], 10, 64); err != nil {
			return 0, errOverflow
		}
	}
	return i, nil
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
func isLower(c byte) bool { return 'a' <= c && c <= 'z' }

// String is the version as it was written: PVR.
func (v Version) String() string { return v.text }

// IsZero reports whether v is no version at all.
func (v Version) IsZero() bool { return v.text == "" }

// WithoutRevision is PV.
func (v Version) WithoutRevision() Version {
	v.text = v.text[:v.suffixes]
	return v
}

// Revision is the digits after -r, or "" when there are none.
func (v Version) Revision() string { return strings.TrimPrefix(v.text[v.suffixes:], "-r") }

// Compare returns -1, 0 or 1 as v is older than, equal to or newer than w.
func (v Version) Compare(w Version) int {
	if c := compareNumbers(v.text[:v.numbers], w.text[:w.numbers]); c != 0 {
		return c
	}
	if c := cmp.Compare(v.text[v.numbers:v.letter], w.text[w.numbers:w.letter]); c != 0 {
		return c
	}
	if c := compareSuffixes(v.text[v.letter:v.suffixes], w.text[w.letter:w.suffixes]); c != 0 {
		return c
	}
	return compareIntegers(v.Revision(), w.Revision())
}

func compareNumbers(a, b string) int {
	for first := true; a != "" && b != ""; first = false {
		var x, y string
		x, a, _ = strings.Cut(a, ".")
		y, b, _ = strings.Cut(b, ".")
		c := compareIntegers(x, y)
		if !first && (x[0] == '0' || y[0] == '0') {
			c = cmp.Compare(strings.TrimRight(x, "0"), strings.TrimRight(y, "0"))
		}
		if c != 0 {
			return c
		}
	}
	return cmp.Compare(len(a), len(b))
}

func compareSuffixes(a, b string) int {
	for a != "" || b != "" {
		var x, y suffix
		x, a = cutSuffix(a)
		y, b = cutSuffix(b)
		if c := cmp.Or(cmp.Compare(x.rank, y.rank), compareIntegers(x.number, y.number)); c != 0 {
			return c
		}
	}
	return 0
}

type suffix struct {
	rank   int
	number string
}

func cutSuffix(s string) (first suffix, rest string) {
	if s == "" {
		return suffix{}, ""
	}
	s = s[1:]
	if i := strings.IndexByte(s, '_'); i >= 0 {
		s, rest = s[:i], s[i:]
	}
	name := strings.TrimRight(s, "0123456789")
	return suffix{rank: suffixRanks[name], number: s[len(name):]}, rest
}

func compareIntegers(a, b string) int {
	a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
	return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
