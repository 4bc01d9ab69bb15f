// Package suggest finds the word that a misspelt one was meant to be.
package suggest

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// maxLength keeps a wrong word of any size quick.
const maxLength = 200

// Nearest is the known word that is closest to a wrong one, or "" if none is close.
func Nearest(wrong string, known []string) string {
	return Within(max(2, len(wrong)/3), wrong, known)
}

// Within is Nearest, with the most edits that count as close. Case costs none.
func Within(edits int, wrong string, known []string) (best string) {
	if len(wrong) > maxLength {
		return ""
	}
	wrong = strings.ToLower(wrong)
	// A word of which nothing stays is another word.
	least := min(edits+1, len(strings.TrimLeft(wrong, "-@")))
	for _, word := range known {
		if d := distance(wrong, strings.ToLower(word)); d < least {
			best, least = word, d
		}
	}
	return best
}

// distance counts two letters that have changed places as one edit.
func distance(a, b string) int {
	d := levenshtein.ComputeDistance(a, b)
	if d == 2 && len(a) == len(b) && slices.Equal(slices.Sorted(slices.Values([]byte(a))), slices.Sorted(slices.Values([]byte(b)))) {
		return 1
	}
	return d
}

// Hint names the Nearest word as an addition to a message, or gives "".
func Hint(wrong string, known []string) string { return Ask(Nearest(wrong, known)) }

// Ask offers a word, unless it is "", as an addition to a message.
func Ask(word string) string {
	if word == "" {
		return ""
	}
	return "; did you mean " + word + "?"
}
