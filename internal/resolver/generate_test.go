package resolver

import (
	"fmt"
	"strings"
)

// generator writes small random systems, as parseSystem reads them.
type generator struct {
	intN  func(n int) int
	names []string
	// backward is the percentage of dependencies that may close a cycle.
	backward int
}

func newGenerator(intN func(int) int) *generator {
	g := &generator{intN: intN, backward: []int{0, 4, 15}[intN(3)]}
	for i := range 4 + intN(7) {
		category := "x"
		if i > 0 && g.chance(12) {
			category = "virtual"
		}
		g.names = append(g.names, fmt.Sprintf("%s/%c", category, 'a'+i))
	}
	return g
}

func (g *generator) chance(percent int) bool      { return g.intN(100) >= 100-percent }
func (g *generator) oneOf(words ...string) string { return words[g.intN(len(words))] }

func (g *generator) atoms() string {
	words := make([]string, 1+g.intN(3))
	for i := range words {
		words[i] = g.names[g.intN(1+len(g.names)/2)]
	}
	return strings.Join(words, " ")
}

func (g *generator) system() string {
	var b strings.Builder
	for i, name := range g.names {
		slots := g.oneOf("0 0 0", "0 0 0", "0/1 0/2 0/3", "0/1 0/1 0/2", "0 1 1", "0 1 2")
		for v, slot := range strings.Fields(slots) {
			if g.chance(20) {
				continue
			}
			if g.chance(8) {
				b.WriteString("masked ")
			}
			fmt.Fprintf(&b, "%s-%d; SLOT %s; %s\n", name, v+1, slot, g.ebuild(i))
		}
		if v := g.intN(3); g.chance(25) {
			fmt.Fprintf(&b, "base %s-%d; SLOT %s; %s; RDEPEND %s\n", name, v+1, strings.Fields(slots)[v], g.iuse(), g.installedDeps(i))
		} else if g.chance(3) {
			fmt.Fprintf(&b, "provided %s-%d\n", name, v+1)
		}
	}
	return b.String()
}

func (g *generator) iuse() string {
	return "IUSE " + g.oneOf("+f", "+f", "f") + " " + g.oneOf("g", "g", "+g")
}

func (g *generator) ebuild(i int) string {
	fields := []string{g.iuse()}
	if strings.HasPrefix(g.names[i], "virtual/") {
		return fmt.Sprintf("%s; RDEPEND || ( %s %s )", fields[0], g.atom(i, false), g.atom(i, false))
	}
	if g.chance(3) {
		fields = append(fields, "REQUIRED_USE "+g.oneOf("g? ( f )", "|| ( f g )", "?? ( f g )"))
	}
	for _, key := range []struct {
		name    string
		percent int
	}{{"DEPEND", 45}, {"RDEPEND", 55}, {"BDEPEND", 15}, {"PDEPEND", 8}, {"IDEPEND", 5}} {
		if g.chance(key.percent) {
			items := make([]string, 1+g.intN(2))
			for j := range items {
				items[j] = g.item(i, key.name == "DEPEND" || key.name == "RDEPEND")
			}
			fields = append(fields, key.name+" "+strings.Join(items, " "))
		}
	}
	return strings.Join(fields, "; ")
}

func (g *generator) item(from int, mayBind bool) string {
	switch {
	case from == len(g.names)-1 && !g.chance(g.backward):
		return ""
	case g.chance(5):
		return fmt.Sprintf(g.oneOf("!%s", "!!%s", "!<%s-2", "!<%s-3"), g.name(from))
	case g.chance(15):
		return fmt.Sprintf("%s ( %s )", g.oneOf("f?", "g?", "!g?"), g.atom(from, mayBind))
	case g.chance(6):
		return fmt.Sprintf("|| ( ( %s %s ) %s )", g.atom(from, false), g.atom(from, false), g.atom(from, false))
	case g.chance(30):
		return fmt.Sprintf("|| ( %s %s )", g.atom(from, false), g.atom(from, false))
	}
	return g.atom(from, mayBind)
}

func (g *generator) name(from int) string {
	if later := g.names[from+1:]; len(later) > 0 && !g.chance(g.backward) {
		return g.oneOf(later...)
	}
	return g.oneOf(g.names...)
}

func (g *generator) atom(from int, mayBind bool) string {
	text := g.name(from)
	if g.chance(30) {
		text = fmt.Sprintf(g.oneOf(">=%s-2", ">=%s-2", "<%s-3", "<%s-2", "=%s-2"), text)
	}
	if g.chance(10) {
		text += g.oneOf(":0", ":0", ":1")
	} else if mayBind && g.chance(20) {
		text += ":="
	}
	if g.chance(15) {
		text += g.oneOf("[f]", "[-g]", "[f?]", "[g=]", "[h(+)]")
	}
	return text
}

func (g *generator) installedDeps(from int) string {
	if g.chance(50) {
		return ""
	}
	name := g.name(from)
	return g.oneOf(name, name, name+":0/1=", "<"+name+"-3", "!"+name, "|| ( "+name+" "+g.name(from)+" )")
}
