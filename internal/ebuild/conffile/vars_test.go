package conffile_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

func TestMain(m *testing.M) { et.Seeded(m) }

func readVars(t *testing.T, files et.Files, warn conffile.Warn) (vars conffile.Vars, dir string, err error) {
	t.Helper()
	dir = et.Write(t, files)
	vars, err = conffile.VarReader{Scope: conffile.Vars{"B": "b"}, Root: dir, Warn: warn}.Read(dir + "/make.conf")
	return vars, dir, err
}

func TestValues(t *testing.T) {
	for text, want := range map[string]string{
		`A=x`:                         "x",
		"A=\nC=y":                     "",
		"A=\n  \"x\"":                 "x",
		`export A = "x y" # why`:      "x y",
		`C=1 A=$C$B`:                  "1b",
		`A="${B}c $Bc."`:              "bc .",
		`A=x"y z"'w'`:                 "xy zw",
		`A=x#y`:                       "x",
		`A="x # y"`:                   "x # y",
		"A=\"x\n\ty\"":                "x \ty",
		"A=\"x\\\ny\"":                "xy",
		`A="\"x\" \$B \n"`:            `"x" $B \n`,
		`A='$B'`:                      "b", // unlike in the shell
		`A="'$B'"`:                    "'$B'",
		`A="5$"`:                      "5$",
		"A=1\nA=\"$A 2\"":             "1 2",
		"\ufeff# caf\xe9\r\nA=x\r\n":  "x",
		"A=\"x\r\ny\"\r\n\r\n# end\r": "x y",
	} {
		vars, _, err := readVars(t, et.Files{"make.conf": text}, nil)
		et.Check(t, err)
		et.Same(t, text, vars["A"], want)
	}
}

func TestOtherSubstitutionsEmptyTheValue(t *testing.T) {
	var warnings et.Warnings
	vars, _, err := readVars(t, et.Files{"make.conf": "A=\"-j$(nproc)\"\nC=\"x ${B:-y}\""}, warnings.Add)
	et.Check(t, err)
	et.Same(t, "values", vars["A"]+vars["C"], "")
	warnings.Expect(t, "make.conf:1: only $NAME", "make.conf:2: only $NAME")
}

func TestFolderAndSource(t *testing.T) {
	vars, _, err := readVars(t, et.Files{
		"make.conf/1": "A=1\nsource ../more/$B", "more/b": "A=\"$A 2\"\nsource /etc/only-in-the-root",
		"etc/only-in-the-root": `A="$A 3"`, "make.conf/2/x": `A="$A 4"`, "make.conf/3~": "A=no", "make.conf/.4": "A=no",
	}, nil)
	et.Check(t, err)
	et.Same(t, "A", vars["A"], "1 2 3 4")
}

func TestBadAssignments(t *testing.T) {
	for text, want := range map[string]string{
		"A=1\nC=\"x\ny":                          "make.conf:2: the quote \" is never closed",
		"A=\"x\ny\"\nC=-O2 -g":                   `make.conf:3: expected NAME="value", not "-g"`,
		"A+=x":                                   `write A="${A} ..."`,
		"A=1\nC=“x y”":                           "make.conf:2: this line has a typographic quote",
		"A=\"1\"\u00a0":                          "make.conf:1: this line has a no-break space",
		"\u00a0A=1":                              "make.conf:1: this line has a no-break space",
		"```bash\nA=1\n```":                      "make.conf:1: this line is a Markdown fence",
		"1A=x":                                   "make.conf:1: expected NAME",
		"A=(x y)":                                "make.conf:1: ( needs quotes",
		"if true; then A=1; fi":                  "make.conf:1: expected NAME",
		"\nsource gone":                          "make.conf:2: source: open gone",
		"source make.conf":                       "sources itself: make.conf -> make.conf",
		"\xff\xfeA\x00=\x001\x00":                "UTF-16",
		"A=x\n" + strings.Repeat("A=$A$A\n", 99): "make.conf:22: the value is longer than the limit",
		strings.Repeat("source empty\n", 1001):   "make.conf:1001: more than the limit",
	} {
		_, dir, err := readVars(t, et.Files{"make.conf": text, "empty": ""}, nil)
		et.Fails(t, err, dir, want)
	}
}

func TestQuotedValuesReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.MapOf(rapid.StringMatching(`[A-Z_][A-Z0-9_]{0,5}`), rapid.StringMatching(`[a-z "$#=(){}é-]{0,12}`)).Draw(t, "vars")
		var text strings.Builder
		for name, value := range want {
			fmt.Fprintf(&text, "%s=\"%s\" # %s\n", name, strings.NewReplacer(`"`, `\"`, `$`, `\$`).Replace(value), value)
		}
		got, err := conffile.VarReader{Scope: conffile.Vars{}}.Parse("f", text.String())
		if err != nil || !maps.Equal(got, conffile.Vars(want)) {
			t.Fatalf("%s\ngives %q, %v", &text, got, err)
		}
	})
}

func TestEveryErrorHasALine(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`(A=|export |[A1 "'$#=(){}\\\n]){0,20}`).Draw(t, "text")
		if _, err := (conffile.VarReader{Scope: conffile.Vars{}}).Parse("f", text); err != nil && (!strings.HasPrefix(err.Error(), "f:") || err.Error()[2] == ' ') {
			t.Fatal(err)
		}
	})
}
