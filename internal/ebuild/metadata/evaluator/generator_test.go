package evaluator_test

import (
	"cmp"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
)

// grammar maps a name to its alternatives, in which «name» stands for another.
type grammar map[string][]string

func readGrammar(t *testing.T) grammar {
	t.Helper()
	g, name := grammar{}, ""
	for _, line := range probes(t, "testdata/grammar.txt") {
		if head, rest, ok := strings.Cut(line, " → "); ok {
			name, line = head, rest
		}
		for alternative := range strings.SplitSeq(line, "¦") {
			g[name] = append(g[name], strings.NewReplacer("∅", "", "␣", " ").Replace(strings.TrimSpace(alternative)))
		}
	}
	return g
}

// generate takes the first alternative once it is deep, so that it ends.
func (g grammar) generate(random *rand.Rand, name string, depth int) string {
	rest := g[name][0]
	if depth < 9 {
		rest = g[name][random.IntN(len(g[name]))]
	}
	var text strings.Builder
	for {
		before, after, found := strings.Cut(rest, "«")
		if text.WriteString(before); !found {
			return text.String()
		}
		name, rest, _ = strings.Cut(after, "»")
		text.WriteString(g.generate(random, name, depth+1))
	}
}

// mistype drops or adds a character, to reach what the grammar has not thought of.
func mistype(random *rand.Rand, script string) string {
	const keys = " \n\"'\\$(){}[]#;=!*-+~:/@,0"
	at := random.IntN(len(script))
	if random.IntN(2) == 0 {
		return script[:at] + script[at+1:]
	}
	return script[:at] + string(keys[random.IntN(len(keys))]) + script[at:]
}

// printer defines p, which shows where its arguments begin and end.
const printer = `p() { printf '<%s>' "$#" "$@"; }` + "\n"

func setting(t *testing.T, name, fallback string) uint64 {
	t.Helper()
	n, err := strconv.ParseUint(cmp.Or(os.Getenv(name), fallback), 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestGeneratedScriptsAgreeWithBash(t *testing.T) {
	g, both := readGrammar(t), oracles(t)
	first, scripts := setting(t, "ROOKERY_TEST_SEED", "0"), setting(t, "ROOKERY_TEST_SCRIPTS", "800")
	var answered uint64
	for seed := first; seed < first+scripts; seed++ {
		random := rand.New(rand.NewPCG(seed, 0))
		o, e := both[random.IntN(len(both))], mustEAPI(t, g.generate(random, "eapi", 0))
		script := g.generate(random, "script", 0)
		if random.IntN(3) == 0 {
			script = mistype(random, script)
		}
		if o.check(printer+script, e) == nil {
			answered++
		}
	}
	t.Logf("the evaluator answered %d of %d", answered, scripts)
	if answered < scripts/3 {
		t.Error("too few scripts were compared")
	}
}
