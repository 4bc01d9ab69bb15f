package profile

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

func subject(t rapid.TB) Subject {
	cpv, err := atom.ParseCPV("dev-libs/foo-2.5_p9999")
	if err != nil {
		t.Fatal(err)
	}
	return Subject{CPV: cpv, Slot: atom.Slot{Name: "2"}, Repo: "gentoo"}
}

// order lists the patterns that match, in the order in which they apply.
func order(t rapid.TB, texts ...string) []string {
	table := newTable()
	for _, text := range texts {
		p, err := syntax{wildcards: true}.parse(text)
		if err != nil {
			t.Fatal(err)
		}
		table.add(text, p, []string{text})
	}
	return table.Words(subject(t))
}

func TestTheMoreSpecificLineWinsWhereverItIs(t *testing.T) {
	want := []string{
		"dev-*/*", "*/*:2", "=*/*-*9999*", "dev-libs/foo", ">dev-libs/foo-1", ">=dev-libs/foo-2", ">=dev-libs/foo-2.5_p9999",
		"dev-libs/foo:2", "=dev-libs/foo-2*", "~dev-libs/foo-2.5_p9999", "=dev-libs/foo-2.5_p9999",
	}
	others := []string{"app-*/*", "*/fo", "*/*:1", "*/*::other", "=*/*-*beta*", "<dev-libs/foo-2", "dev-libs/bar"}
	rapid.Check(t, func(t *rapid.T) {
		if got := order(t, rapid.Permutation(slices.Concat(want, others)).Draw(t, "lines")...); !slices.Equal(got, want) {
			t.Fatalf("got %q", got)
		}
	})
}

func TestAmongEqualsTheFirstLineWins(t *testing.T) {
	for _, lines := range [][]string{{"*/foo", "dev-libs/*"}, {">dev-libs/foo-1", "<dev-libs/foo-3"}, {"dev-libs/foo", "dev-libs/foo::gentoo"}} {
		if got := order(t, lines...); !slices.Equal(got, []string{lines[1], lines[0]}) {
			t.Errorf("%q apply as %q", lines, got)
		}
	}
}

func TestBadWildcards(t *testing.T) {
	for text := range strings.FieldsSeq("* **/* >=*/*-1 =*/*-1 =*/*-* a/*/b */*: !*/* */[a]*") {
		if _, err := (syntax{wildcards: true}).parse(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}
