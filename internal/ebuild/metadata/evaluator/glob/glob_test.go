package glob_test

import (
	"errors"
	"testing"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata/evaluator/glob"
)

// The evaluator's property test compares patterns with bash at length.
func TestLengthsOfMatches(t *testing.T) {
	const subject = "a1.b22.c"
	for text, want := range map[string][4]int{ // shortest and longest prefix, then suffix
		"*.":             {3, 7, -1, -1},
		".*":             {-1, -1, 2, 6},
		"[[:alpha:]]":    {1, 1, 1, 1},
		"+([!.]|.[ab])":  {1, 6, 1, 1},
		"!(*2*)":         {0, 4, 0, 2},
		glob.Quote("a*"): {-1, -1, -1, -1},
	} {
		p, err := glob.Compile(text, true)
		if err != nil {
			t.Fatal(err)
		}
		m := glob.Matcher{Steps: 1 << 20}
		got := [4]int{
			m.Prefix(p, subject, glob.Shortest), m.Prefix(p, subject, glob.Longest),
			m.Suffix(p, subject, glob.Shortest), m.Suffix(p, subject, glob.Longest),
		}
		if got != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}

func TestUnusualPatternsAreRefused(t *testing.T) {
	for _, text := range []string{`a\`, "[a*", "[[:none:]]", "[[.a.]]", "[z-a]", "[!]a]", "@(a", "*?(a)"} {
		if _, err := glob.Compile(text, true); !errors.Is(err, glob.ErrUnsupported) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}
