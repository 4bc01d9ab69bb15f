package rules

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

func shellRules() []rule {
	return []rule{
		{"bash-version", func(from, to *eapi.EAPI) bool { return from.Bash() != to.Bash() }, bashVersion},
		{"global-glob", gains(eapi.Failglob), globalGlobs},
		{"locale", gains(eapi.SaneLocale), locale},
		{"replacement-quotes", passesBash(4, 3), replacementQuotes},
		{"replacement-ampersand", passesBash(5, 2), replacementAmpersands},
	}
}

func bashVersion(c *check) {
	for _, p := range c.expansions("BASH_VERSINFO", "BASH_VERSION") {
		c.advise(p, "EAPI "+c.To.String()+" runs as bash "+c.To.Bash().String()+", so a test of the version may be needless")
	}
}

func isGlob(w *syntax.Word) bool {
	var bare strings.Builder
	for _, part := range w.Parts {
		if lit, ok := part.(*syntax.Lit); ok {
			bare.WriteString(strings.NewReplacer(`\*`, "", `\?`, "", `\[`, "").Replace(lit.Value))
		}
	}
	_, afterBracket, _ := strings.Cut(bare.String(), "[")
	return strings.ContainsAny(bare.String(), "*?") || strings.Contains(afterBracket, "]")
}

func globalGlobs(c *check) {
	const cause = "a pattern that matches no file is now an error at global scope"
	syntax.Walk(c.file, func(node syntax.Node) bool {
		w, ok := node.(*syntax.Word)
		if _, isFunction := node.(*syntax.FuncDecl); !ok || !isGlob(w) {
			return !isFunction
		}
		switch c.parent[w].(type) {
		case *syntax.CallExpr:
			if text := c.text(w); strings.ContainsAny(text, `'"$\{~/`+"`") {
				c.manual(w, cause+"; quote it")
			} else {
				c.rewrite(w, cause+", so it is quoted", replace(w, "'"+text+"'"))
			}
		case *syntax.ArrayElem, *syntax.WordIter:
			c.manual(w, cause+"; list the files, or expand it in a phase")
		}
		return true
	})
}

func locale(c *check) {
	for _, a := range c.assignments("LC_COLLATE", "LC_CTYPE", "LC_ALL") {
		if a.Value != nil && slices.Contains([]string{"C", "POSIX"}, literal(a.Value)) {
			c.advise(a, "ASCII now sorts and changes case as in the C locale, so setting "+a.Name.Value+" for that is needless")
		}
	}
}

// replacements lists the expansions ${NAME/PATTERN/REPLACEMENT}.
func (c *check) replacements() (list []param) {
	for _, p := range c.params {
		if p.Repl != nil && p.Repl.With != nil && len(p.Repl.With.Parts) > 0 {
			list = append(list, p)
		}
	}
	return list
}

func replacementQuotes(c *check) {
	for _, p := range c.replacements() {
		with := c.text(p.Repl.With)
		_, inQuotes := c.parent[p.ParamExp].(*syntax.DblQuoted)
		if strings.HasPrefix(with, "~") {
			c.rewrite(p, "a leading ~ in a replacement now means the home directory, so it is escaped", insert(start(p.Repl.With), `\`))
		} else if inQuotes && slices.ContainsFunc(p.Repl.With.Parts, isQuoting) {
			c.manual(p, "within double quotes, the quotes and backslashes of a replacement are now removed; check "+c.text(p))
		}
	}
}

func isQuoting(part syntax.WordPart) bool {
	switch p := part.(type) {
	case *syntax.SglQuoted:
		return !p.Dollar
	case *syntax.DblQuoted:
		return true
	case *syntax.Lit:
		return strings.Contains(strings.ReplaceAll(p.Value, `\/`, ""), `\`)
	}
	return false
}

func replacementAmpersands(c *check) {
	for _, p := range c.replacements() {
		for _, part := range p.Repl.With.Parts {
			lit, ok := part.(*syntax.Lit)
			for i := 0; ok && i < len(lit.Value); i++ {
				switch lit.Value[i] {
				case '\\':
					i++
				case '&':
					c.rewrite(p, "& in a replacement now stands for the match, so it is escaped", insert(start(lit)+i, `\`))
				}
			}
		}
	}
}
