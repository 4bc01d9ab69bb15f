package resolver

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestFailuresExplain(t *testing.T) {
	for _, c := range []struct{ name, system, atoms, want string }{
		{"no such package", "", "x/a", `
			no repository has x/a`},
		{"no such version", "x/a-1\nmasked x/a-2", ">x/a-2", `
			no ebuild matches >x/a-2; there are 1:0, 2 (masked)`},
		{"a mask", "x/a-1; DEPEND x/b\nx/b-1; RDEPEND >=x/c-2\nx/c-1\nmasked x/c-2", "x/a", `
			x/a-1 needs x/b (DEPEND)
			x/b-1 needs >=x/c-2 (RDEPEND)
			x/c-2 is masked: package.mask (profiles/package.mask:7)
			  Eats data.
			add to etc/portage/package.unmask: =x/c-2`},
		{"every option", "x/a-1; BDEPEND || ( x/b x/c )", "x/a", `
			x/a-1 needs || ( x/b x/c ) (BDEPEND)
			no repository has x/b
			no repository has x/c`},
		{"an empty group", "x/a-1; IUSE f; DEPEND || ( f? ( x/b ) )", "x/a", `
			x/a-1 needs || ( ) (DEPEND)
			its USE flags leave this any-of group empty`},
		{"a USE dependency, though an older version lacks it", "x/a-1\nx/a-2; IUSE +f; DEPEND x/b[f?,-g]\nx/b-1; IUSE f +g", "x/a", `
			x/a-2 needs x/b[f,-g] (DEPEND)
			x/b-1 is configured with other USE flags
			add to etc/portage/package.use: =x/b-1 f -g`},
		{"or an older version has it", "x/a-1; DEPEND x/b[f]\nx/b-1; IUSE +f\nx/b-2; IUSE f", "x/a", `
			x/a-1 needs x/b[f] (DEPEND)
			x/b-2 is configured with other USE flags
			add to etc/portage/package.use: =x/b-2 f`},
		{"a masked flag", "x/a-1; DEPEND x/b[f]\nx/b-1; IUSE f; PINNED f", "x/a", `
			x/a-1 needs x/b[f] (DEPEND)
			the profile masks the flag f of x/b-1
			add to etc/portage/profile/package.use.mask: =x/b-1 -f
			x/b-1 is configured with other USE flags
			add to etc/portage/package.use: =x/b-1 f`},
		{"no such flag", "x/a-1", "x/a[f]", `
			x/a-1 has no flag f in IUSE`},
		{"REQUIRED_USE", "x/a-1; DEPEND x/b\nx/b-0\nx/b-1; IUSE +f g h; PINNED g; REQUIRED_USE f? ( g ) || ( f h )", "x/a", `
			x/a-1 needs x/b (DEPEND)
			the USE flags of x/b-1 break its REQUIRED_USE: f? ( g )
			add to etc/portage/package.use: =x/b-1 -f h`},
		{"an invalid ebuild", "x/a-1; DEPEND ( x/b", "x/a", `
			x/a-1.ebuild: DEPEND: a ( is never closed`},
		{"a cycle", "x/a-1; DEPEND x/b\nx/b-1; IUSE +f; PINNED f; DEPEND f? ( x/c )\nx/c-1; RDEPEND x/b", "x/a", `
			x/a-1 needs x/b (DEPEND)
			no USE flag opens this cycle; add one of its packages to the base:
			  x/b-1 needs x/c (DEPEND)
			  x/c-1 needs x/b (RDEPEND)`},
		{"a cycle that needs the flag", "x/a-1; IUSE +f; DEPEND f? ( x/b )\nx/b-1; DEPEND x/a[f]", "x/a", `
			no USE flag opens this cycle; add one of its packages to the base:
			  x/a-1 needs x/b (DEPEND)
			  x/b-1 needs x/a[f] (DEPEND)`},
		{"a slot conflict", "x/a-1; DEPEND x/b =x/lib-1\nx/b-1; RDEPEND =x/lib-2\nx/lib-1\nx/lib-2", "x/a", `
			building x/a-1 needs both x/lib-2 and x/lib-1, which share a slot:
			  x/a-1 needs x/b (DEPEND)
			  x/b-1 needs =x/lib-2 (RDEPEND)
			  x/a-1 needs =x/lib-1 (DEPEND)`},
		{"a blocker", "x/a-1; RDEPEND x/b x/c\nx/b-1; RDEPEND !x/c\nx/c-1", "x/a", `
			installing x/a-1 needs both x/b-1 and x/c-1, which it blocks (!x/c in RDEPEND):
			  x/a-1 needs x/b (RDEPEND)
			  x/a-1 needs x/c (RDEPEND)`},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := Resolve(newRequest(c.system, c.atoms))
			want := "cannot build " + c.atoms + ":" + strings.ReplaceAll(c.want, "\t\t\t", "  ")
			if failure := (*Failure)(nil); !errors.As(err, &failure) || err.Error() != want {
				t.Errorf("got\n%v\nwant\n%s", err, want)
			}
		})
	}
}

func TestBadRequests(t *testing.T) {
	for want, req := range map[string]Request{
		"has no target":     {},
		"is a blocker":      newRequest("x/a-1", "!x/a"),
		"permission denied": newRequest("x/a-1\nx/a-2; DEPEND unreadable/b", "x/a"),
	} {
		if _, err := Resolve(req); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALongChainIsCutInTheMiddle(t *testing.T) {
	var system strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&system, "x/p%d-1; DEPEND x/p%d\nx/p%[1]d-2; DEPEND x/p%d\n", i, i+1)
	}
	_, err := Resolve(newRequest(system.String(), "x/p0"))
	if err == nil || !strings.HasSuffix(err.Error(), "no repository has x/p5000") || strings.Count(err.Error(), "\n") > 20 {
		t.Errorf("got %v", err)
	}
}

func TestKeepGoing(t *testing.T) {
	req := newRequest(`
		x/missing-1; DEPEND x/gone
		x/above-1; RDEPEND x/missing
		x/flags-1; IUSE f; REQUIRED_USE f
		x/loop-1; DEPEND x/loop
		x/either-1; DEPEND || ( x/flags x/loop x/lib )
		x/both-1; DEPEND x/old =x/lib-2
		x/old-1; DEPEND <x/lib-2; RDEPEND <x/lib-2
		x/lib-1
		x/lib-2
	`, "x/missing x/above x/flags x/loop x/either x/both x/old x/lib unreadable/b")
	req.KeepGoing = true
	plan := resolve(t, req)
	if got, want := sorted(outline(plan)), "either-1(lib-2) lib-1 lib-2 old-1(lib-1)"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	want := []string{
		"x/missing: no repository", "x/above: no repository", "x/flags: the USE flags", "x/loop: no USE flag opens", "x/both: building",
		"unreadable/b: repo/unreadable/b: permission denied",
	}
	if len(plan.Skipped) != len(want) {
		t.Fatalf("skipped %v", plan.Skipped)
	}
	for i, f := range plan.Skipped {
		if got := fmt.Sprintf("%s: %s", f.Atom, f.Reason[0]); !strings.HasPrefix(got, want[i]) {
			t.Errorf("got %q, want %q", got, want[i])
		}
	}
}

func TestAStragglerHoldsNobodyBack(t *testing.T) {
	req := newRequest(`
		x/late-1; DEPEND x/b <x/so-2
		x/b-1; DEPEND x/so:=; RDEPEND x/so:=
		x/so-1; SLOT 0/1
		x/so-2; SLOT 0/2
	`, "x/late x/b x/so")
	req.KeepGoing = true
	if plan := resolve(t, req); sorted(outline(plan)) != "b-1(so-2) so-2" || len(plan.Skipped) != 1 {
		t.Errorf("got %v, skipping %v", outline(plan), plan.Skipped)
	}
}
