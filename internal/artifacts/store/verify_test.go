package store

import (
	"context"
	"io"
	"strings"
	"testing"
)

// careless keeps only some part of each condition.
type careless struct {
	Store
	keep func(Condition) Condition
}

func (c careless) Put(ctx context.Context, key Key, content *io.SectionReader, when Condition) (Version, error) {
	return c.Store.Put(ctx, key, content, c.keep(when))
}

func TestVerifyRefusesAStoreThatIgnoresConditions(t *testing.T) {
	for header, keep := range map[string]func(Condition) Condition{
		"If-None-Match": func(c Condition) Condition { return Condition{Version: c.Version} },
		"If-Match":      func(c Condition) Condition { return Condition{Absent: c.Absent} },
	} {
		err := Verify(t.Context(), careless{open(t, Options{Location: t.TempDir()}), keep})
		if err == nil || !strings.Contains(err.Error(), "ignores "+header) {
			t.Errorf("without %s: %v", header, err)
		}
	}
}
