package version_test

import (
	"cmp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/ebuild/version"
)

func parse(t rapid.TB, s string) version.Version {
	t.Helper()
	v, err := version.Parse(s)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func constraint(t rapid.TB, s string) version.Constraint {
	t.Helper()
	c, err := version.ParseConstraint(s)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestOrder(t *testing.T) {
	// Ascending by PMS 3.3; the versions of one entry are equal.
	ladder := []string{
		"0.9", "2_alpha_alpha", "2_alpha 2_alpha0", "2_alpha_p", "2_alpha9", "2_alpha10", "2_beta", "2_pre", "2_rc3",
		"2 02 2-r0", "2-r9", "2-r10 2-r010", "2_p", "2a", "2z", "2.0 2.000", "2.0.0", "2.009", "2.01 2.010", "2.1", "2.9", "2.10",
		"10", "18446744073709551615",
	}
	for i, low := range ladder {
		for j, high := range ladder {
			for a := range strings.FieldsSeq(low) {
				for b := range strings.FieldsSeq(high) {
					if got := parse(t, a).Compare(parse(t, b)); got != cmp.Compare(i, j) {
						t.Errorf("%s compares to %s as %d", a, b, got)
					}
				}
			}
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"=":                             "a number is missing",
		"=3.":                           "a number is missing",
		"=3-r":                          "a number is missing",
		"=3_gamma":                      "a suffix must be",
		"=3A":                           "in that order",
		"=3-r1_p":                       "in that order",
		"=99999999999999999999":         "64 bits",
		"=" + strings.Repeat("1.", 600): "longer than",
		"3":                             "needs an operator",
		">3*":                           "needs the = operator",
		"~3-r1":                         "takes no revision",
	} {
		if _, err := version.ParseConstraint(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: got %v, want %q", text, err, want)
		}
	}
}

func TestMatches(t *testing.T) {
	for _, c := range []struct{ constraint, yes, no string }{
		{"<2", "1.9 2_rc1", "2 2-r1"},
		{"<=2", "2 2-r0", "2-r1"},
		{"=2", "2 02-r0", "2.0 2-r1"},
		{"~2", "2 2-r7", "2_p1 2.0"},
		{">=2", "2 10", "2_rc1"},
		{">2", "2-r1 2.0", "2"},
		{"=2.1*", "2.1 2.1.5 2.1a 2.1_rc1 2.1-r3 02.1", "2.10 2.2 2"},
		{"=2_p*", "2_p 2_p1", "2_pre1"},
	} {
		for want, versions := range map[bool]string{true: c.yes, false: c.no} {
			for v := range strings.FieldsSeq(versions) {
				if constraint(t, c.constraint).Matches(parse(t, v)) != want {
					t.Errorf("%s against %s: want %t", c.constraint, v, want)
				}
			}
		}
	}
}

func TestDisjointConstraints(t *testing.T) {
	for _, pair := range [][2]string{{"<2", ">=2"}, {"=2*", "=3*"}, {"~2", "<2"}, {"~2", ">2.1"}, {"=2*", "<1"}, {"=2", "=2-r1"}} {
		if a, b := constraint(t, pair[0]), constraint(t, pair[1]); a.Intersects(b) || b.Intersects(a) {
			t.Errorf("%s and %s intersect", a, b)
		}
	}
}

// drawVersion keeps to few digits, so that equal and near versions are common.
func drawVersion(t *rapid.T) version.Version {
	return parse(t, rapid.StringMatching(`[01]{1,2}(\.[01]{1,2}){0,2}a?(_(rc|p)[01]?){0,2}(-r[01])?`).Draw(t, "version"))
}

func TestOrderIsTotal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b, c := drawVersion(t), drawVersion(t), drawVersion(t)
		if a.Compare(b) != -b.Compare(a) || a.Compare(b) <= 0 && b.Compare(c) <= 0 && a.Compare(c) > 0 {
			t.Fatal("the order is not total")
		}
		if (a.Canonical() == b.Canonical()) != (a.Compare(b) == 0) || parse(t, a.Canonical()).Compare(a) != 0 {
			t.Fatalf("%s and %s are no keys", a.Canonical(), b.Canonical())
		}
	})
}

func TestConstraintsWithACommonVersionIntersect(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func() version.Constraint {
			op := version.Op(rapid.IntRange(int(version.Less), int(version.Greater)).Draw(t, "op"))
			v := parse(t, drawVersion(t).Canonical())
			if op == version.AnyRevision {
				v = v.WithoutRevision()
			}
			return constraint(t, version.Constraint{Op: op, Version: v}.String())
		}
		c, d := draw(), draw()
		for _, v := range []version.Version{c.Version, d.Version, parse(t, drawVersion(t).Canonical())} {
			if c.Matches(v) && d.Matches(v) && !c.Intersects(d) || c.Intersects(d) != d.Intersects(c) {
				t.Fatalf("%s and %s, with %s", c, d, v)
			}
		}
	})
}

func TestAnyTextIsRefusedOrKept(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("019.-_rpa*é "))).Draw(t, "text")
		if v, err := version.Parse(text); version.Valid(text) != (err == nil) || err == nil && v.String() != text {
			t.Fatalf("got %q, %v", v, err)
		}
	})
}
