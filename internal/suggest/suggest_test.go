package suggest_test

import (
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/suggest"
)

func TestNearest(t *testing.T) {
	known := []string{"gc", "json", "jobs", "state-dir", "store"}
	for wrong, want := range map[string]string{
		"josb": "jobs", "jsno": "json", "STATE_DIR": "state-dir", "stor": "store", "cg": "gc",
		"ls": "", "": "", "compile": "", strings.Repeat("store", 1<<20): "",
	} {
		if got := suggest.Nearest(wrong, known); got != want {
			t.Errorf("%.20q: got %q, want %q", wrong, got, want)
		}
	}
}
