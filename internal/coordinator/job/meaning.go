package job

import (
	"encoding/binary"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/bashsyntax"
)

// Meaning is a bash file without its comments and its layout. Its declarations,
// the plain assignments at global scope to KEYWORDS, SLOT and the dependency
// variables, stand apart: what they come to is in the metadata, where a move or
// a new keyword can be seen for what it is.
type Meaning struct {
	// Code sums all but the declarations.
	Code digest.Digest `json:"code"`
	// Declared sums the declarations of each variable.
	Declared map[string]digest.Digest `json:"declared,omitempty"`
	// Reads lists the variables of that kind which Code expands.
	Reads []string `json:"reads,omitempty"`
}

// declarable covers the helper variables that dependency strings are built from.
func declarable(name string) bool {
	return name == "KEYWORDS" || name == "SLOT" || strings.Contains(name, "DEPEND") || strings.HasSuffix(name, "_DEPS")
}

// inMetadata reports whether a declared variable's value is among a key's parts anyway.
func inMetadata(name string) bool {
	return slices.Contains([]string{"KEYWORDS", "SLOT", "BDEPEND", "DEPEND", "IDEPEND", "PDEPEND", "RDEPEND"}, name)
}

// meaningOf sums whole a file that our parser cannot read.
func meaningOf(source []byte) Meaning {
	file, err := bashsyntax.Parse("", source)
	if err != nil {
		return Meaning{Code: digest.Of(source)}
	}
	m := Meaning{Declared: map[string]digest.Digest{}}
	m.takeDeclarations(file)
	reads := map[string]bool{}
	syntax.Walk(file, func(node syntax.Node) bool {
		if p, ok := node.(*syntax.ParamExp); ok && p.Param != nil && declarable(p.Param.Value) {
			reads[p.Param.Value] = true
		}
		return true
	})
	m.Code, m.Reads = digest.Of(appendShape(make([]byte, 0, 4*len(source)), reflect.ValueOf(file))), slices.Sorted(maps.Keys(reads))
	return m
}

// takeDeclarations moves the declarations from the tree to m.
func (m *Meaning) takeDeclarations(file *syntax.File) {
	take := func(s *syntax.Stmt) bool {
		name, ok := declaration(s)
		if ok {
			before := m.Declared[name]
			m.Declared[name] = digest.Of(appendShape(append(make([]byte, 0, 256), before[:]...), reflect.ValueOf(s)))
		}
		return ok
	}
	syntax.Walk(file, func(node syntax.Node) bool {
		switch n := node.(type) {
		case *syntax.FuncDecl, *syntax.CallExpr:
			return false
		case *syntax.File:
			n.Stmts = slices.DeleteFunc(n.Stmts, take)
		case *syntax.IfClause:
			n.Then = slices.DeleteFunc(n.Then, take)
		case *syntax.CaseItem:
			n.Stmts = slices.DeleteFunc(n.Stmts, take)
		case *syntax.BinaryCmd:
			if take(n.Y) {
				n.Y = &syntax.Stmt{}
			}
		}
		return true
	})
}

// declaration names the variable of a statement that does nothing but set it.
func declaration(s *syntax.Stmt) (name string, ok bool) {
	call, ok := s.Cmd.(*syntax.CallExpr)
	if !ok || len(s.Redirs) > 0 || len(call.Args) > 0 || len(call.Assigns) != 1 || !declarable(call.Assigns[0].Name.Value) {
		return "", false
	}
	syntax.Walk(call, func(node syntax.Node) bool {
		switch n := node.(type) {
		case *syntax.ArithmExp:
			ok = false
		case *syntax.ParamExp:
			ok = ok && (n.Exp == nil || n.Exp.Op != syntax.AssignUnset && n.Exp.Op != syntax.AssignUnsetOrNull)
		}
		return ok
	})
	return call.Assigns[0].Name.Value, ok
}

// liveDeclarations finds the declarations that a recipe's code depends on. One
// helper variable may be built from any other, so all count if one is read.
func liveDeclarations(files []Meaning) (helpers map[string]string, readsKeywords bool) {
	helpers = map[string]string{}
	for _, m := range files {
		for name, sum := range m.Declared {
			if !inMetadata(name) {
				helpers[name] += sum.Short()
			}
		}
	}
	live := false
	for _, m := range files {
		for _, name := range m.Reads {
			live, readsKeywords = live || helpers[name] != "", readsKeywords || name == "KEYWORDS"
		}
	}
	if !live {
		clear(helpers)
	}
	return helpers, readsKeywords
}

// appendShape encodes a syntax tree without its positions. Printing the tree
// would not do: the printer keeps some line breaks, so a comment would show.
// Reflection makes sure that no field of any node is forgotten.
func appendShape(out []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Interface, reflect.Pointer:
		if v.IsNil() {
			return append(out, 0)
		}
		return appendShape(append(append(out, 1), v.Elem().Type().Name()...), v.Elem())
	case reflect.Slice:
		out = binary.AppendUvarint(out, uint64(v.Len()))
		for i := range v.Len() {
			out = appendShape(out, v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			// Skipping what is unset keeps keys as they are when the parser gains a field.
			if field := v.Field(i); !isUnset(field) {
				out = appendShape(append(out, v.Type().Field(i).Name...), field)
			}
		}
		return append(out, 0)
	case reflect.String:
		return append(binary.AppendUvarint(out, uint64(v.Len())), v.String()...)
	case reflect.Bool:
		return append(out, 1)
	default: // an operator
		if name, ok := reflect.TypeAssert[fmt.Stringer](v); ok {
			return appendShape(out, reflect.ValueOf(name.String()))
		}
		return binary.AppendUvarint(out, v.Uint())
	}
	return out
}

func isUnset(v reflect.Value) bool {
	return v.Type() == reflect.TypeFor[syntax.Pos]() || v.IsZero() || v.Kind() == reflect.Slice && v.Len() == 0
}
