package rules

import (
	"slices"
	"strings"
	"unicode"

	"mvdan.cc/sh/v3/syntax"
)

// trailingSlashes finds where D, ED, ROOT or EROOT was counted on to end in a slash.
func trailingSlashes(c *check) {
	names := []string{"D", "ED", "ROOT", "EROOT"}
	for _, a := range c.assigns {
		if a.Value != nil && len(pieces(a.Value)) == 1 && c.isOneOf(pieces(a.Value)[0], names[:4]...) && len(c.assignments(a.Name.Value)) == 1 {
			names = append(names, a.Name.Value) // a copy, which loses the slash too
		}
	}
	for _, p := range c.expansions(names...) {
		word, ok := enclosing[*syntax.Word](c.script, p.ParamExp)
		if !ok || !isPlain(p.ParamExp) {
			continue
		}
		parts := pieces(word)
		if i := slices.Index(parts, syntax.WordPart(p.ParamExp)); i+1 < len(parts) {
			c.slashBefore(p, parts[i+1])
		} else {
			c.slashAtEnd(p, word)
		}
	}
}

func (*check) isOneOf(part syntax.WordPart, names ...string) bool {
	p, ok := part.(*syntax.ParamExp)
	return ok && isPlain(p) && slices.Contains(names, p.Param.Value)
}

func (c *check) addSlash(p param) {
	c.rewrite(p, p.name+" no longer ends in a slash, so one is put after it", insert(end(p), "/"))
}

func (c *check) slashBefore(p param, next syntax.WordPart) {
	value := c.startOf(next, 0)
	if value == "" {
		return
	}
	first := []rune(value)[0]
	k, _ := enclosing[*syntax.CallExpr](c.script, p.ParamExp)
	switch {
	case first == '/':
	case value == unknown:
		c.manual(p, p.name+" no longer ends in a slash; put one after it unless "+c.text(next)+" starts with one")
	case unicode.IsLetter(first) || unicode.IsDigit(first) || strings.ContainsRune("_*{[", first) || first == '.' && len(value) > 1 && !unicode.IsSpace(rune(value[1])):
		c.addSlash(p)
	case k != nil && len(k.Args) > 0 && literal(k.Args[0]) == "sed":
		c.manual(p, p.name+" no longer ends in a slash, so this expression matches or writes one less")
	}
}

// startOf is how a part's value starts, or unknown.
func (c *check) startOf(part syntax.WordPart, depth int) string {
	switch p := part.(type) {
	case *syntax.Lit:
		return p.Value
	case *syntax.SglQuoted:
		return p.Value
	case *syntax.CmdSubst:
		if slices.ContainsFunc(c.callsTo("get_libdir"), func(k *call) bool { return len(p.Stmts) == 1 && p.Stmts[0].Cmd == syntax.Command(k.CallExpr) }) {
			return "lib"
		}
	case *syntax.ParamExp:
		if c.isOneOf(p, "EPREFIX") {
			return "/" // or empty, before a slash
		}
		if !isPlain(p) || depth > 3 {
			break
		}
		if value := c.names()[p.Param.Value]; value != "" {
			return value
		}
		if list := c.assignments(p.Param.Value); len(list) == 1 && list[0].Value != nil && len(pieces(list[0].Value)) > 0 {
			return c.startOf(pieces(list[0].Value)[0], depth+1)
		}
	}
	return unknown
}

func (c *check) slashAtEnd(p param, word *syntax.Word) {
	switch up := c.parent[word].(type) {
	case *syntax.ParamExp: // cut from the front of a path
		if up.Exp != nil && (up.Exp.Op == syntax.RemSmallPrefix || up.Exp.Op == syntax.RemLargePrefix) {
			c.addSlash(p)
		} else if up.Repl != nil {
			c.manual(p, p.name+" no longer ends in a slash, so this replaces one less")
		}
	case *syntax.Assign:
		if _, prefix := c.parent[up].(*syntax.CallExpr); prefix && strings.HasSuffix(p.name, "ROOT") && len(c.parent[up].(*syntax.CallExpr).Args) > 0 {
			c.keepRoot(p)
		}
	default:
		if strings.HasSuffix(p.name, "ROOT") {
			c.keepRoot(p)
		}
	}
}

// keepRoot keeps the value "/" for a ROOT that is now empty, as in [[ ${ROOT} == / ]].
func (c *check) keepRoot(p param) {
	c.rewrite(p, p.name+" is now empty where it was /", replace(p, "${"+p.name+":-/}"))
}
