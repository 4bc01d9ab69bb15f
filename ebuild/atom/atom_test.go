package atom_test

import (
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
)

func parse(t rapid.TB, s string) atom.Atom {
	t.Helper()
	a, err := atom.ParseUser(s)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"zlib":              "has no category",
		"-sys/zlib":         "not a valid category",
		"sys/z.lib":         "not a valid package name",
		"sys/zlib-1.3":      "needs an operator",
		">=sys/zlib":        "needs a valid version",
		">=sys/zlib-1*":     "needs the = operator",
		"sys/zlib:0/":       "not a valid slot",
		"sys/zlib[static":   "end with ]",
		"sys/zlib[x]:0":     "must come last",
		"sys/zlib[!static]": "not a valid USE dependency",
		"sys/zlib::my.repo": "not a valid repository name",
	} {
		if _, err := atom.ParseUser(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestSyntaxOfEachEAPI(t *testing.T) {
	const never = 100
	for text, since := range map[string]int{
		"!<x/a-1": 0, "x/a:1": 1, "!!x/a": 2, "x/a[f?]": 2, "x/a[f(+)]": 4, "x/a:=": 5, "x/a:*": 5, "x/a:0/1": 5, "x/a::r": never,
	} {
		for number, e := range eapi.All() {
			if _, err := atom.Parse(text, e); (err == nil) != (number >= since) {
				t.Errorf("%s in EAPI %s: %v", text, e, err)
			}
		}
	}
}

func TestMatches(t *testing.T) {
	cpv, err := atom.ParseCPV("x/a-2-b-1.5-r2")
	if err != nil {
		t.Fatal(err)
	}
	known := atom.FlagsOf("on off")
	for text, want := range map[string]bool{
		"x/a-2-b": true, "y/a-2-b": false, "~x/a-2-b-1.5": true, "<x/a-2-b-1.5": false,
		"x/a-2-b:3": true, "x/a-2-b:3/3=": true, "x/a-2-b:3/4": false, "x/a-2-b:0": false, "x/a-2-b:*": true,
		"x/a-2-b::main": true, "x/a-2-b::other": false,
		"x/a-2-b[on,-off]": true, "x/a-2-b[off]": false, "x/a-2-b[-on]": false, "x/a-2-b[off(+)]": false,
		"x/a-2-b[-new]": false, "x/a-2-b[new(+)]": true, "x/a-2-b[new(-)]": false, "x/a-2-b[-new(-)]": true,
	} {
		a := parse(t, text)
		if got := a.Matches(cpv, atom.Slot{Name: "3"}, "main") && a.MatchesUse(atom.FlagsOf("on"), func(f atom.Flag) bool { return known[f] }); got != want {
			t.Errorf("%s: got %t", text, got)
		}
	}
}

func TestEvaluate(t *testing.T) {
	// PMS 8.3.4: each form, for a parent with the flag and without it.
	for form, want := range map[string][2]string{
		"[f]": {"[f]", "[f]"}, "[-f]": {"[-f]", "[-f]"},
		"[f=]": {"[f]", "[-f]"}, "[!f=]": {"[-f]", "[f]"},
		"[f?]": {"[f]", ""}, "[!f?]": {"", "[-f]"},
		"[g,f(+)?]": {"[g,f(+)]", "[g]"},
	} {
		for i, use := range []string{"f", ""} {
			if got := parse(t, "x/a"+form).Evaluate(atom.FlagsOf(use)).String(); got != "x/a"+want[i] {
				t.Errorf("%s with USE=%q: got %s", form, use, got)
			}
		}
	}
}

func TestIntersects(t *testing.T) {
	for pair, want := range map[string]bool{
		">=x/a-2:1 <x/a-3": true, ">=x/a-2 <x/a-2": false, "x/a:1 x/a:2": false, "x/a x/b": false,
		"x/a[f] x/a[-f]": false, "x/a[f] x/a[!f?]": true, "x/a[f(+)] x/a[-f(-)]": true, "x/a[f(+)] x/a[-f(+)]": false,
	} {
		first, second, _ := strings.Cut(pair, " ")
		if a, b := parse(t, first), parse(t, second); a.Intersects(b) != want || b.Intersects(a) != want {
			t.Errorf("%s: want %t", pair, want)
		}
	}
}

func drawAtom(t *rapid.T) string {
	const use = `(-?[fg](\([+-]\))?|!?[fg](\([+-]\))?[=?])`
	return rapid.StringMatching(`!{0,2}(x/[ab](-c)?|(<|<=|=|>=|>)x/[ab]-[12](-r1)?|~x/a-1|=x/a-1\*)`+
		`(:[*=]|:[01](/2)?=?)?(::r)?(\[`+use+`(,`+use+`)?\])?`).Draw(t, "atom")
}

func TestAtomsKeepTheirSpellingAndOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := drawAtom(t)
		a, b := parse(t, text), parse(t, drawAtom(t))
		if a.String() != text || a.Compare(parse(t, text)) != 0 || a.Compare(b) != -b.Compare(a) {
			t.Fatalf("%s and %s", a, b)
		}
	})
}

func TestDamagedAtomsAreRefusedOrKept(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := drawAtom(t)
		at := rapid.IntRange(0, len(text)-1).Draw(t, "at")
		text = text[:at] + rapid.StringMatching(`[-:/\[\]*=!,( é1]?`).Draw(t, "damage") + text[at+1:]
		if a, err := atom.ParseUser(text); err == nil && (a.String() != text || !reflect.DeepEqual(a, parse(t, a.String()))) {
			t.Fatalf("%q reads as %q", text, a)
		}
	})
}
