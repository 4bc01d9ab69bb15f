package updates

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

func TestOrderAndNamesFollowTheEAPI(t *testing.T) {
	files := ebuildtest.Files{
		"profiles/updates/1Q-2021": "move a/b a/c\n", "profiles/updates/4Q-2020": "\uFEFFmove a/a a/b\r\n\r\nslotmove <a/b-2 0 1",
		"profiles/updates/0more": "move a/c a/d\n", "profiles/updates/.hidden": "junk", "profiles/updates/dir/x": "junk",
	}
	const quarters = "[move a/a a/b slotmove <a/b-2 0 1 move a/b a/c"
	for eapi, c := range map[string]struct {
		want     string
		warnings []string
	}{"7": {quarters + "]", []string{"0more is not read"}}, "8": {quarters + " move a/c a/d]", nil}} {
		var warnings ebuildtest.Warnings
		moves, err := Read(ebuildtest.Write(t, files, ebuildtest.Files{"profiles/eapi": eapi}), warnings.Add)
		ebuildtest.Check(t, err)
		ebuildtest.Same(t, "EAPI "+eapi, fmt.Sprint(moves), c.want)
		warnings.Expect(t, c.warnings...)
	}
}

func TestBadLinesAreNamed(t *testing.T) {
	var warnings ebuildtest.Warnings
	moves, err := Read(ebuildtest.Write(t, ebuildtest.Files{
		"profiles/updates/1Q-2020": "move a/a\nmove a/a-1 a/b\nslotmove a/a 0/1 2\nslotmove !a/a 0 1\nrename a/a a/b\nmove a/y a/z\n",
	}), warnings.Add)
	ebuildtest.Check(t, err)
	ebuildtest.Same(t, "moves", fmt.Sprint(moves), "[move a/y a/z]")
	warnings.Expect(t, "1Q-2020:1: ", "1Q-2020:2: ", "1Q-2020:3: a slot move cannot name the sub-slot", "1Q-2020:4: ", "1Q-2020:5: ")
}

func tableOf(t rapid.TB, lines ...string) Table {
	moves := make([]Move, len(lines))
	for i, line := range lines {
		if err := moves[i].UnmarshalText([]byte(line)); err != nil || moves[i].String() != line {
			t.Fatalf("%q is read as %q, %v", line, moves[i], err)
		}
	}
	return NewTable(moves)
}

func TestApply(t *testing.T) {
	table := tableOf(t, "move a/old a/new", "slotmove a/new 0 1", "slotmove <a/some-2 0 1")
	for _, c := range [][3]string{
		{"a/old-1", "0", "a/new-1:1"}, {"a/old-1", "0/0", "a/new-1:1/1"}, {"a/old-1", "0/7", "a/new-1:1/7"}, {"a/old-1", "2", "a/new-1:2"},
		{"a/some-1", "0", "a/some-1:1"}, {"a/some-2", "0", "a/some-2:0"},
	} {
		cpv, _ := atom.ParseCPV(c[0])
		slot, _ := atom.ParseSlot(c[1])
		cpv, slot = table.Package(cpv, slot)
		ebuildtest.Same(t, c[0]+":"+c[1], cpv.String()+":"+slot.String(), c[2])
	}
	owner, _ := atom.ParseCPV("a/new-5")
	for text, want := range map[string]string{
		"|| ( >=a/old-1:0/7=[x] a/older ) x? ( a/old )": "|| ( >=a/new-1:1/7=[x] a/older ) x? ( a/new )",
		"a/some:0   a/other":                            "a/some:0   a/other",
		"!a/old !<a/old-2":                              "!a/old !<a/new-2",
	} {
		ebuildtest.Same(t, text, table.Depend(text, owner, atom.Slot{Name: "1"}), want)
	}
}

func TestTableIsTheMovesOneAfterAnother(t *testing.T) {
	names := rapid.StringMatching(`a/[a-d]`)
	rapid.Check(t, func(r *rapid.T) {
		start := names.Draw(r, "name")
		want := start
		var lines []string
		for range rapid.IntRange(0, 8).Draw(r, "moves") {
			from, to := names.Draw(r, "from"), names.Draw(r, "to")
			if lines = append(lines, "move "+from+" "+to); want == from {
				want = to
			}
		}
		name, _ := atom.ParseName(start)
		if got := tableOf(r, lines...).Name(name); got.String() != want {
			r.Fatalf("got %s, want %s", got, want)
		}
	})
}
