//go:build conformance

// Package vectors checks versions and atoms against the sections that
// version.toml and dep.toml have in common. ROOKERY_TEST_VECTORS names the
// directory of those files.
package vectors

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
)

// Common is the sections of both files.
type Common struct {
	Invalid    []string
	Compares   []string
	Intersects []struct {
		Vals   []string
		Status bool
	}
	Sorting []struct {
		Sorted []string
		Equal  bool
	}
}

// Read decodes a file, all of which must have a place in T.
func Read[T any](t *testing.T, name string) T {
	t.Helper()
	dir := os.Getenv("ROOKERY_TEST_VECTORS")
	if dir == "" {
		t.Fatalf("set ROOKERY_TEST_VECTORS to the directory that holds %s", name)
	}
	var file T
	meta, err := toml.DecodeFile(filepath.Join(dir, name), &file)
	if err != nil || len(meta.Undecoded()) > 0 {
		t.Fatalf("%s: error %v, keys that no test reads %v", name, err, meta.Undecoded())
	}
	return file
}

// Value is a version constraint or an atom.
type Value[T any] interface {
	Compare(T) int
	Intersects(T) bool
}

// Check runs the common sections.
func Check[T Value[T]](t *testing.T, c Common, parse func(string) (T, error)) {
	t.Helper()
	if len(c.Invalid)*len(c.Compares)*len(c.Intersects)*len(c.Sorting) == 0 {
		t.Fatal("a section is empty")
	}
	value := func(s string) T {
		v, err := parse(s)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	for _, s := range c.Invalid {
		if _, err := parse(s); err == nil {
			t.Errorf("%q is accepted", s)
		}
	}
	for _, expression := range c.Compares {
		words := strings.Fields(expression)
		a, b := value(words[0]), value(words[2])
		order := a.Compare(b)
		holds := map[string]bool{"<": order < 0, "==": order == 0, "!=": order != 0, ">": order > 0}
		if !holds[words[1]] || b.Compare(a) != -order {
			t.Errorf("%s does not hold", expression)
		}
	}
	for _, set := range c.Intersects {
		Pairs(set.Vals, func(a, b string) {
			if x, y := value(a), value(b); x.Intersects(y) != set.Status || y.Intersects(x) != set.Status || !x.Intersects(x) {
				t.Errorf("%s and %s: want intersection %t", a, b, set.Status)
			}
		})
	}
	for _, list := range c.Sorting {
		Pairs(list.Sorted, func(a, b string) {
			if order := value(a).Compare(value(b)); order > 0 || (order == 0) != (list.Equal || a == b) {
				t.Errorf("%s compares to %s as %d", a, b, order)
			}
		})
	}
}

// Pairs calls f with each item and each later one.
func Pairs(items []string, f func(a, b string)) {
	for i, a := range items {
		for _, b := range items[i+1:] {
			f(a, b)
		}
	}
}
