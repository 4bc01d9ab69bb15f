package bashsyntax_test

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"mvdan.cc/sh/v3/syntax"
	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/internal/ebuild/bashsyntax"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

func TestMain(m *testing.M) { ebuildtest.Seeded(m) }

func bashAccepts(script string) bool { return exec.Command("bash", "-n", "-c", script).Run() == nil }

func TestWhatBashAcceptsPrintsBackUnchanged(t *testing.T) {
	for _, script := range []string{
		`a=(${i}=x "b"=c)`,
		`a=([ab]c d)`,
		`m=([a.b]=1 [c++]=2 [x/y-1.2]=3 [a b]=4)`,
		`m[ran:setup]=1`,
		`m[${a[2]}/${b}.ko]=1`,
		`: ${m[$a.${b%.*}]} "${m[1.2]}"`,
		`: ${x////_} ${x///a/b}`,
		`[[ a =~ ^(\ ${b[*]/%/.*|\\} )$ ]]`,
		`a+=( b )+`,
		"x='caf\xe9' # na\xefve",
		"x=a\r",
	} {
		if !bashAccepts(script) {
			t.Errorf("bash refuses %q", script)
		}
		file, err := bashsyntax.ParseWithComments("f", []byte(script+"\n"))
		if err != nil {
			t.Errorf("%q: %v", script, err)
			continue
		}
		var printed strings.Builder
		if err := syntax.NewPrinter().Print(&printed, file); err != nil || printed.String() != script+"\n" {
			t.Errorf("%q prints as %q, %v", script, printed.String(), err)
		}
	}
}

func TestWhatBashRefusesNamesItsLine(t *testing.T) {
	for _, script := range []string{`f() echo`, `in`, `else`, `f() { }`, `a=(b=(c))`, `a=(b;c)`, `echo a[(]`, `m[a.b`, `"`} {
		if bashAccepts(script) {
			t.Errorf("bash accepts %q", script)
		}
		if _, err := bashsyntax.Parse("f", []byte("\n"+script)); err == nil || !strings.HasPrefix(err.Error(), "f:2: ") {
			t.Errorf("%q: got %v", script, err)
		}
	}
}

func TestSlashAsPattern(t *testing.T) {
	for script, want := range map[string]string{`${x////_}`: "/", `${x///}`: "/", `${x///a/b}`: "/a"} {
		file, err := bashsyntax.Parse("f", []byte(script))
		if err != nil {
			t.Fatal(err)
		}
		param := file.Stmts[0].Cmd.(*syntax.CallExpr).Args[0].Parts[0].(*syntax.ParamExp)
		if got := param.Repl.Orig.Lit(); got != want {
			t.Errorf("%s has the pattern %q, want %q", script, got, want)
		}
	}
}

func grouping(test syntax.TestExpr) string {
	switch t := test.(type) {
	case *syntax.BinaryTest:
		return fmt.Sprintf("<%s %s %s>", grouping(t.X), t.Op, grouping(t.Y))
	case *syntax.UnaryTest:
		return t.Op.String() + grouping(t.X)
	case *syntax.ParenTest:
		return "(" + grouping(t.X) + ")"
	default:
		return test.(*syntax.Word).Lit()
	}
}

func TestPrecedenceInTests(t *testing.T) {
	for test, want := range map[string]string{
		`a && b || c`:             `<<a && b> || c>`,
		`! a || b`:                `<!a || b>`,
		`a || ! b == c && d || e`: `<<a || <!<b == c> && d>> || e>`,
		`! ( a && b || c ) && d`:  `<!(<<a && b> || c>) && d>`,
		`a && ! ! b && c`:         `<<a && !!b> && c>`,
	} {
		file, err := bashsyntax.Parse("f", []byte("[[ "+test+" ]]"))
		if err != nil {
			t.Fatal(err)
		}
		if got := grouping(file.Stmts[0].Cmd.(*syntax.TestClause).X); got != want {
			t.Errorf("%s is %s, want %s", test, got, want)
		}
	}
}

func TestOversizedInputIsRefused(t *testing.T) {
	for _, script := range []string{strings.Repeat(":\n", 2<<20), strings.Repeat("$(", 1<<19)} {
		if _, err := bashsyntax.Parse("f", []byte(script)); err == nil {
			t.Errorf("%.10q... was parsed", script)
		}
	}
}

func TestNoStandInSurvives(t *testing.T) {
	token := rapid.SampledFrom([]string{
		"a", "m[", "a=(", "]", "]=", ")", "(", " ", ".", ":", "=", "${x", "}", "///", "[[ a =~ ", " ]]", "'", `"`, `\`, "\n", "\r", "\xe9", "#",
	})
	rapid.Check(t, func(t *rapid.T) {
		file, err := bashsyntax.ParseWithComments("f", []byte(strings.Join(rapid.SliceOfN(token, 1, 10).Draw(t, "tokens"), "")))
		if err != nil {
			return
		}
		var printed strings.Builder
		if err := syntax.NewPrinter().Print(&printed, file); err != nil || strings.ContainsAny(printed.String(), "\x01\x02\x03\x04") {
			t.Fatalf("printed %q, %v", printed.String(), err)
		}
	})
}
