package rules

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

func variableRules() []rule {
	return []rule{
		{"aa-kv", loses(eapi.AllSources), gone("is no longer set; use ${A}, or get_version from linux-info", "AA", "KV")},
		{"portdir", loses(eapi.Portdir), gone("is no longer set, and the repository is out of reach; keep the file in FILESDIR", "PORTDIR", "ECLASSDIR")},
		{"desttree", loses(eapi.Desttree), desttree},
		{"strip-mask", gains(eapi.Dostrip), stripMask},
		{"trailing-slash", loses(eapi.TrailingSlash), trailingSlashes},
		{"unexported", loses(eapi.ExportVars), unexported},
	}
}

func gone(what string, names ...string) func(*check) {
	return func(c *check) {
		for _, p := range c.expansions(names...) {
			if len(c.assignments(p.name)) == 0 {
				c.manual(p, p.name+" "+what)
			}
		}
	}
}

func desttree(c *check) {
	gone("is no longer set; keep the path that into or insinto was given", "DESTTREE", "INSDESTTREE")(c)
	for _, a := range c.assignments("DESTTREE", "INSDESTTREE") {
		c.manual(a, a.Name.Value+" no longer has an effect; call into or insinto")
	}
}

func stripMask(c *check) {
	for _, a := range c.assignments("STRIP_MASK") {
		c.manual(a, "STRIP_MASK gives way to dostrip -x, in src_install")
	}
}

// ownVariables matches, in code for another program, a use of what EAPI 9 keeps from it.
var ownVariables = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(\$\{?|\$\(|ENVIRON\["|ENV\{['"]?|environ\[['"]|getenv\(['"])` +
		`(CATEGORY|P|PF|PN|PV|PR|PVR|A|FILESDIR|DISTDIR|WORKDIR|S|ROOT|EROOT|SYSROOT|ESYSROOT|BROOT|T|EPREFIX|D|ED|USE|ARCH)\b`)
})

func unexported(c *check) {
	for _, k := range c.calls {
		if k.name == "eselect" && !k.hasArg("--root") {
			c.manual(k.word, `ROOT is no longer exported; call eselect --root="${ROOT}"`)
		}
		if slices.Contains([]string{"sh", "bash", "awk", "gawk", "perl", "python", "find", "xargs", "emake", "make"}, k.name) {
			for _, code := range c.unexpanded(k) {
				if m := ownVariables().FindStringSubmatch(code); m != nil && !c.exports(k, m[2]) {
					c.manual(k.word, m[2]+" is no longer exported, so "+k.name+" will not see it; pass it, or use local -Ix "+m[2])
				}
			}
		}
	}
}

// unexpanded lists the text that a call hands on without expanding it.
func (c *check) unexpanded(k *call) (list []string) {
	syntax.Walk(c.parent[k.CallExpr], func(node syntax.Node) bool {
		switch n := node.(type) {
		case *syntax.SglQuoted:
			list = append(list, n.Value)
		case *syntax.Redirect:
			if n.Hdoc != nil && strings.ContainsAny(c.text(n.Word), `'"\`) {
				list = append(list, literal(n.Hdoc))
			}
		}
		return true
	})
	return list
}

// exports reports whether the ebuild itself hands a variable to a call.
func (c *check) exports(k *call, name string) bool {
	found := k.hasArg(name + "=")
	syntax.Walk(c.file, func(node syntax.Node) bool {
		if a, ok := node.(*syntax.Assign); ok && a.Name != nil && a.Name.Value == name {
			decl, declared := c.parent[a].(*syntax.DeclClause)
			found = found || contains(k, a) || declared && (decl.Variant.Value == "export" || slices.ContainsFunc(decl.Args, isExportOption))
		}
		return !found
	})
	return found
}

func isExportOption(a *syntax.Assign) bool {
	return a.Name == nil && a.Value != nil && strings.HasPrefix(literal(a.Value), "-") && strings.Contains(literal(a.Value), "x")
}
