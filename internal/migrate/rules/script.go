package rules

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/internal/ebuild/bashsyntax"
)

// script is a parsed file, with lists of what rules look for.
type script struct {
	file      *syntax.File
	functions map[string]*syntax.FuncDecl
	calls     []*call
	assigns   []assignment
	params    []param
	// parent leads from each node towards the file.
	parent map[syntax.Node]syntax.Node
}

// call is a simple command whose name is written out.
type call struct {
	*syntax.CallExpr
	name string
	word *syntax.Word // of the name
	args []*syntax.Word
	// function is the outermost one that holds it; "" at global scope.
	function string
	nonfatal bool
	renamed  bool
}

type assignment struct {
	*syntax.Assign
	function string
}

type param struct {
	*syntax.ParamExp
	name string
}

func parse(path string, source []byte) (*script, error) {
	file, err := bashsyntax.Parse(path, source)
	if err != nil {
		return nil, err
	}
	s := &script{file: file, functions: map[string]*syntax.FuncDecl{}, parent: map[syntax.Node]syntax.Node{}}
	var stack []syntax.Node
	syntax.Walk(file, func(n syntax.Node) bool {
		if n == nil {
			stack = stack[:len(stack)-1]
			return true
		}
		if len(stack) > 0 {
			s.parent[n] = stack[len(stack)-1]
		}
		stack = append(stack, n)
		s.note(n)
		return true
	})
	return s, nil
}

func (s *script) note(node syntax.Node) {
	switch n := node.(type) {
	case *syntax.FuncDecl:
		s.functions[n.Name.Value] = n
	case *syntax.Assign:
		if n.Name != nil && !n.Naked {
			s.assigns = append(s.assigns, assignment{n, s.functionOf(n)})
		}
	case *syntax.ParamExp:
		if n.Param != nil {
			s.params = append(s.params, param{n, n.Param.Value})
		}
	case *syntax.CallExpr:
		// These run their arguments, so the command after them counts as called.
		for words, nonfatal := n.Args, false; len(words) > 0; words = words[1:] {
			name := literal(words[0])
			s.calls = append(s.calls, &call{CallExpr: n, name: name, word: words[0], args: words[1:], function: s.functionOf(n), nonfatal: nonfatal})
			if nonfatal = name == "nonfatal"; !nonfatal && name != "command" && name != "edo" {
				break
			}
		}
	}
}

func (s *script) functionOf(n syntax.Node) (name string) {
	for ; n != nil; n = s.parent[n] {
		if f, ok := n.(*syntax.FuncDecl); ok {
			name = f.Name.Value
		}
	}
	return name
}

// enclosing finds the nearest node of a type around n.
func enclosing[T syntax.Node](s *script, n syntax.Node) (found T, ok bool) {
	for n = s.parent[n]; n != nil && !ok; n = s.parent[n] {
		found, ok = n.(T)
	}
	return found, ok
}

func contains(outer, inner syntax.Node) bool {
	return start(outer) <= start(inner) && end(inner) <= end(outer)
}

// callsTo lists the calls of commands, unless the script has its own of that name.
func (s *script) callsTo(names ...string) (list []*call) {
	for _, k := range s.calls {
		if slices.Contains(names, k.name) && s.functions[k.name] == nil {
			list = append(list, k)
		}
	}
	return list
}

func (s *script) assignments(names ...string) (list []assignment) {
	for _, a := range s.assigns {
		if slices.Contains(names, a.Name.Value) {
			list = append(list, a)
		}
	}
	return list
}

func (s *script) expansions(names ...string) (list []param) {
	for _, p := range s.params {
		if slices.Contains(names, p.name) {
			list = append(list, p)
		}
	}
	return list
}

// declaration is where to point for a finding about a variable's final value.
func (s *script) declaration(variable string) syntax.Node {
	for _, name := range []string{variable, "EAPI"} {
		if list := s.assignments(name); len(list) > 0 {
			return list[0].Assign
		}
	}
	return nil
}

// words lists what an assignment assigns.
func (a assignment) words() (list []*syntax.Word) {
	if a.Value != nil {
		return []*syntax.Word{a.Value}
	}
	if a.Array != nil {
		for _, element := range a.Array.Elems {
			if element.Value != nil {
				list = append(list, element.Value)
			}
		}
	}
	return list
}

// pieces lists a word's parts with the double quotes taken away.
func pieces(w *syntax.Word) (list []syntax.WordPart) {
	for _, part := range w.Parts {
		if quoted, ok := part.(*syntax.DblQuoted); ok {
			list = append(list, quoted.Parts...)
		} else {
			list = append(list, part)
		}
	}
	return list
}

// unknown stands in a word's value for a part that only bash could tell.
const unknown = "\x00"

// expand is a word's value, given some variables.
func expand(w *syntax.Word, vars map[string]string) string {
	var out strings.Builder
	for _, part := range pieces(w) {
		switch p := part.(type) {
		case *syntax.Lit:
			out.WriteString(p.Value)
		case *syntax.SglQuoted:
			out.WriteString(p.Value)
		case *syntax.ParamExp:
			if isPlain(p) && vars[p.Param.Value] != "" {
				out.WriteString(vars[p.Param.Value])
			} else {
				out.WriteString(unknown)
			}
		default:
			out.WriteString(unknown)
		}
	}
	return out.String()
}

func literal(w *syntax.Word) string { return expand(w, nil) }

// isPlain reports whether an expansion is only $NAME or ${NAME}.
func isPlain(p *syntax.ParamExp) bool {
	return p.Param != nil && !p.Excl && !p.Length && p.Index == nil && p.Slice == nil && p.Repl == nil && p.Exp == nil
}

// mentions reports whether a node expands any of the variables.
func (s *script) mentions(n syntax.Node, names ...string) bool {
	return slices.ContainsFunc(s.expansions(names...), func(p param) bool { return contains(n, p) })
}

// hasArg reports whether one of the call's arguments starts with prefix.
func (k *call) hasArg(prefix string) bool {
	return slices.ContainsFunc(k.args, func(w *syntax.Word) bool { return strings.HasPrefix(literal(w), prefix) })
}
