package depspec_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errorOf[T any](_ T, err error) error { return err }

func TestErrorsNameTheCause(t *testing.T) {
	depend := func(s string) error { return errorOf(depspec.ParseDepend(s, eapi.Latest())) }
	for _, c := range []struct {
		err  error
		want string
	}{
		{depend("f? ( x/a"), "never closed"},
		{depend("x/a )"), "closes nothing"},
		{depend("|| ( )"), "is empty"},
		{depend("|| x/a"), "must be followed by"},
		{depend("f? (x/a )"), "must be followed by"},
		{depend("-f? ( x/a )"), "not a valid USE condition"},
		{depend("^^ ( x/a )"), "not allowed here"},
		{depend("x/a-1"), "needs an operator"},
		{depend(strings.Repeat("( ", 1_000_000)), "nested more than 100"},
		{errorOf(depspec.ParseWords("|| ( test )")), "not allowed here"},
		{errorOf(depspec.ParseLicense("(MIT)")), "needs spaces"},
		{errorOf(depspec.ParseRequiredUse("?? ( f g )", must(eapi.Parse("4")))), "not allowed here"},
		{errorOf(depspec.ParseRequiredUse("!!f", eapi.Latest())), "not a valid USE flag"},
		{errorOf(depspec.ParseSources("https://h/a -> b", must(eapi.Parse("1")))), "needs EAPI 2"},
		{errorOf(depspec.ParseSources("https://h/a -> ../b", eapi.Latest())), "followed by a file name"},
		{errorOf(depspec.ParseSources("https://h/", eapi.Latest())), "names no file"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %q", c.err, c.want)
		}
	}
}

func TestReduceAndSimplify(t *testing.T) {
	for _, c := range []struct{ text, reduced, simple string }{
		{"a on? ( b ( c ) ) off? ( d ) !off? ( e )", "a b c e", "a b c e"},
		{"|| ( a on? ( b c ) )", "|| ( a ( b c ) )", "|| ( a ( b c ) )"},
		{"|| ( a off? ( b ) )", "|| ( a )", "a"},
		{"|| ( ( a b ) )", "|| ( ( a b ) )", "a b"},
		{"|| ( off? ( a ) ) b", "|| ( ) b", "b"},
		{"|| ( a || ( b c ) )", "|| ( a || ( b c ) )", "|| ( a b c )"},
		{"|| ( ( a || ( b ) ) c )", "|| ( ( a || ( b ) ) c )", "|| ( ( a b ) c )"},
	} {
		reduced := must(depspec.ParseLicense(c.text)).Reduce(atom.FlagsOf("on"))
		if reduced.String() != c.reduced || reduced.Simplify().String() != c.simple {
			t.Errorf("%s gives %q and then %q", c.text, reduced, reduced.Simplify())
		}
	}
}

func TestUnmet(t *testing.T) {
	for _, c := range []struct{ eapi, text, use, want string }{
		{"8", "a !b", "a", ""},
		{"8", "a !b c", "b c", "a !b"},
		{"8", "a? ( b c ) d? ( e )", "a b", "a? ( c )"},
		{"8", "|| ( a ( b c ) )", "b", "|| ( a ( b c ) )"},
		{"8", "^^ ( a b )", "a", ""},
		{"8", "^^ ( a b )", "a b", "^^ ( a b )"},
		{"8", "?? ( a b )", "", ""},
		{"8", "?? ( a !b )", "a", "?? ( a !b )"},
		{"8", "^^ ( a c? ( b ) )", "a b", ""},
		{"6", "|| ( c? ( a ) ) ^^ ( c? ( a ) )", "", ""},
		{"7", "|| ( c? ( a ) ) ?? ( c? ( a ) )", "", "|| ( c? ( a ) )"},
	} {
		e := must(eapi.Parse(c.eapi))
		if got := depspec.Unmet(must(depspec.ParseRequiredUse(c.text, e)), atom.FlagsOf(c.use), e).String(); got != c.want {
			t.Errorf("%s with USE=%q in EAPI %s: got %q", c.text, c.use, e, got)
		}
	}
}

func TestSources(t *testing.T) {
	const text = "https://h/v1.tgz -> a-1.tgz doc? ( mirror+https://h/doc.zip ) local.bin"
	for name, uri := range map[string]string{"7": "mirror+https://h/doc.zip", "8": "https://h/doc.zip"} {
		spec := must(depspec.ParseSources(text, must(eapi.Parse(name))))
		var got []string
		for source := range spec.Leaves() {
			got = append(got, source.URI, source.Filename())
		}
		if want := []string{"https://h/v1.tgz", "a-1.tgz", uri, "doc.zip", "local.bin", "local.bin"}; !slices.Equal(got, want) || spec.String() != text {
			t.Errorf("EAPI %s: got %q from %q", name, got, spec)
		}
	}
}

func drawSpec(t *rapid.T, depth int) string {
	items := make([]string, rapid.IntRange(1, 3).Draw(t, "items"))
	for i := range items {
		if depth == 0 || rapid.Bool().Draw(t, "leaf") {
			items[i] = rapid.StringMatching(`!?[a-d]`).Draw(t, "flag")
		} else {
			// Like Portage, Reduce forgets an all-of group that its conditions leave
			// empty, which PMS counts as met. A leading flag keeps clear of that.
			items[i] = rapid.StringMatching(`\|\| \( |(!?[a-d]\? )?\( [a-d] `).Draw(t, "head") + drawSpec(t, depth-1) + " )"
		}
	}
	return strings.Join(items, " ")
}

func TestRewritingKeepsTheMeaning(t *testing.T) {
	e := eapi.Latest()
	rapid.Check(t, func(t *rapid.T) {
		text, use := drawSpec(t, 3), atom.FlagsOf(rapid.StringMatching(`a? b? c? d?`).Draw(t, "use"))
		spec := must(depspec.ParseRequiredUse(strings.ReplaceAll(text, " ", "\r\n\t"), e))
		if spec.String() != text {
			t.Fatalf("it reads as %s", spec)
		}
		holds := func(s depspec.Spec[depspec.FlagState]) bool { return len(depspec.Unmet(s, use, e)) == 0 }
		reduced := spec.Reduce(use)
		if holds(reduced) != holds(spec) {
			t.Fatalf("it reduces to %s", reduced)
		}
		if simple := reduced.Simplify(); !strings.Contains(reduced.String(), "( )") && holds(simple) != holds(spec) {
			t.Fatalf("it simplifies to %s", simple)
		}
	})
}

func TestAnyTokensAreRefusedOrKept(t *testing.T) {
	token := rapid.SampledFrom([]string{"(", "(", ")", ")", "||", "f?", "!?", "x/a", "x/a", "->", "?"})
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(token, 0, 8).Draw(t, "tokens"), " ")
		if spec, err := depspec.ParseDepend(text, eapi.Latest()); err == nil && spec.String() != text {
			t.Fatalf("it reads as %s", spec)
		}
		if spec, err := depspec.ParseSources(text, eapi.Latest()); err == nil && spec.String() != text {
			t.Fatalf("as sources it reads as %s", spec)
		}
	})
}
