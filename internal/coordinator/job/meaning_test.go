package job

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

func TestMain(m *testing.M) { et.Seeded(m) }

func TestWhatChangesAFilesMeaning(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"f() { a; b; }", "# c\nf() {\n\ta # c\n\n\tb\n}", true},
		{"x=( a b )", "x=(\n\ta\n\t# c\n\tb\n)", true},
		{"a b", "a \\\n b", true},
		{"KEYWORDS=a\nf", "#KEYWORDS=a\nf", true},
		{"if a; then b; else KEYWORDS=a; fi", "if a; then b; else KEYWORDS='a b'; fi", true},
		{"[[ a ]] || KEYWORDS=a", "[[ a ]] || KEYWORDS=b", true},
		{"LIB_DEPEND=a/b\nDEPEND=$(f ${LIB_DEPEND})", "LIB_DEPEND=a/c\nDEPEND=$(f ${LIB_DEPEND})", true},

		{"echo '# a'", "echo '# b'", false},
		{"cat <<E\n# a\nE", "cat <<E\n# b\nE", false},
		{"echo a b", "echo ab", false},
		{"echo $a", `echo "$a"`, false},
		{"a && b", "a || b", false},
		{"a >f", "a >>f", false},
		{"a; b", "a & b", false},
		{"x=a", "x+=a", false},
		{"echo ${a#b}", "echo ${a##b}", false},
		{"f() { DEPEND=a; }", "f() { DEPEND=b; }", false},
		{"DEPEND=${x:=a}", "DEPEND=${x:=b}", false},
		{"KEYWORDS=a f", "KEYWORDS=b f", false},
		{"( a", "( b", false},
	} {
		if same := meaningOf([]byte(c.a)).Code == meaningOf([]byte(c.b)).Code; same != c.same {
			t.Errorf("%q and %q: the same is %v, want %v", c.a, c.b, same, c.same)
		}
	}
}

func TestADeclarationCountsOnceCodeReadsIt(t *testing.T) {
	live := func(ebuild, eclass string) (string, bool) {
		helpers, keywords := liveDeclarations([]Meaning{meaningOf([]byte(ebuild)), meaningOf([]byte(eclass))})
		return helpers["A_DEPS"] + helpers["B_DEPS"], keywords
	}
	const one, two = "A_DEPS=1\nB_DEPS=${A_DEPS}", "A_DEPS=2\nB_DEPS=${A_DEPS}"
	if got, keywords := live(one, "f() { echo ${SLOT} ${DEPEND}; }"); got != "" || keywords {
		t.Errorf("nothing reads them, and yet: %q, %v", got, keywords)
	}
	first, keywords := live(one, "f() { echo ${B_DEPS} $KEYWORDS; }")
	second, _ := live(two, "f() { echo ${B_DEPS} $KEYWORDS; }")
	if first == second || !keywords {
		t.Errorf("an eclass reads them, and yet: %q, %q, %v", first, second, keywords)
	}
}

func TestCommentsNeverChangeTheMeaning(t *testing.T) {
	lines := strings.Split("inherit a\nx=(\none\ntwo\n)\nf() {\nif a &&\nb; then\nc |\nd\nfi\ncase $x in\na) b ;;\nesac\n}", "\n")
	want := meaningOf([]byte(strings.Join(lines, "\n"))).Code
	rapid.Check(t, func(t *rapid.T) {
		var text strings.Builder
		for _, line := range lines {
			comment := "#" + rapid.StringMatching(`[ -\[\]-~]{0,12}`).Draw(t, "comment")
			text.WriteString(rapid.SampledFrom([]string{"", "\t", "\n", comment + "\n"}).Draw(t, "before") + line)
			text.WriteString(rapid.SampledFrom([]string{"", " ", " " + comment}).Draw(t, "after") + "\n")
		}
		if meaningOf([]byte(text.String())).Code != want {
			t.Fatalf("the meaning changed:\n%s", &text)
		}
	})
}
