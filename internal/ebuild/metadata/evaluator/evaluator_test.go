package evaluator_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata/evaluator"
)

func TestCommonBashIsEvaluated(t *testing.T) {
	for _, o := range oracles(t) {
		for _, script := range probes(t, "testdata/evaluated.txt") {
			if err := o.check(script, mustEAPI(t, "8")); err != nil {
				t.Errorf("%s\nwas left to bash: %v", script, err)
			}
			_ = o.check(script, mustEAPI(t, "5")) // under an older BASH_COMPAT it may be left
		}
	}
}

func TestCornersGetNoWrongAnswer(t *testing.T) {
	for _, o := range oracles(t) {
		for _, script := range probes(t, "testdata/corners.txt") {
			for _, name := range []string{"5", "7", "8", "9"} {
				_ = o.check(script, mustEAPI(t, name))
			}
		}
	}
}

func TestBudgets(t *testing.T) {
	o := oracles(t)[0]
	for script, want := range map[string]string{
		`while :; do :; done`:                                          "too many steps",
		`f() { f; }; f`:                                                "too deep",
		`x=x; echo $((x))`:                                             "too deep",
		`x=a; while :; do x=$x$x; done`:                                "too much text",
		`a=(1); while :; do a+=("${a[@]}"); done`:                      "too much text",
		`e='eval "$e"'; eval "$e"`:                                     "too deep",
		`echo {1..999}{1..999}{1..999}`:                                "too large",
		`printf -v x %999s; [[ $x == *' '*' '*' '*' '*' '*' '*[ab] ]]`: "too much matching",
	} {
		if _, err := o.evaluate(script, eapi.Latest()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
	}
}

// The evaluator has lists of what exists before an ebuild's first line. This
// keeps them in step with bash and with the library.
func TestKnowsWhatBashStartsWith(t *testing.T) {
	for _, o := range oracles(t) {
		for _, e := range eapi.All() {
			names := func(kinds string) []string {
				return strings.Fields(strings.TrimSuffix(o.bash("compgen "+kinds, e), "status 0\n"))
			}
			var script strings.Builder
			for _, name := range append(names("-A function"), strings.Fields(evaluator.LibraryFunctions)...) {
				if !strings.HasPrefix(name, "__") {
					script.WriteString("declare -F " + name + "\n")
				}
			}
			for _, name := range names("-v") {
				if !evaluator.IsSpecial(name) {
					script.WriteString(`echo "` + name + `=${` + name + `-unset} ${` + name + `@a}"` + "\n")
				}
			}
			if err := o.check(script.String(), e); err != nil {
				t.Errorf("EAPI %s: %v", e, err)
			}
			for _, name := range names("-b -k") {
				if !slices.Contains(strings.Fields(evaluator.ReservedNames), name) {
					t.Errorf("%s is not known as a builtin", name)
				}
			}
		}
	}
}
