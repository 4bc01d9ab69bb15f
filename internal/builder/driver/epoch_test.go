package driver

import (
	"testing"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func TestEpoch(t *testing.T) {
	of := func(name, setting string) (time.Time, error) {
		cpv, err := atom.ParseCPV(name)
		if err != nil {
			t.Fatal(err)
		}
		return epochOf(&protocol.Recipe{CPV: cpv, Env: map[string]string{epochVariable: setting}})
	}
	first, _ := of("a/b-1", "")
	again, _ := of("a/b-1", "")
	revised, _ := of("a/b-1-r1", "")
	if !first.Equal(again) || first.Equal(revised) || first.Year() != 2024 {
		t.Errorf("got %s, then %s, and for a revision %s", first, again, revised)
	}
	if given, err := of("a/b-1", "1700000000"); err != nil || given.Unix() != 1700000000 {
		t.Errorf("the configuration's value became %s, %v", given, err)
	}
	if _, err := of("a/b-1", "yesterday"); err == nil {
		t.Error("a word was taken for a time")
	}
}
