package job

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/bashsyntax"
)

// meaningOf sums a bash file without its comments, its layout and its KEYWORDS.
// A file that our parser cannot read is summed whole.
func meaningOf(source []byte) (meaning digest.Digest, readsKeywords bool) {
	file, err := bashsyntax.Parse("", source)
	if err != nil {
		return digest.Of(source), bytes.Contains(source, []byte("KEYWORDS"))
	}
	syntax.Walk(file, func(node syntax.Node) bool {
		switch n := node.(type) {
		case *syntax.ParamExp:
			readsKeywords = readsKeywords || n.Param != nil && n.Param.Value == "KEYWORDS"
		case *syntax.File:
			n.Stmts = slices.DeleteFunc(n.Stmts, setsKeywords)
		case *syntax.IfClause:
			n.Then = slices.DeleteFunc(n.Then, setsKeywords)
		case *syntax.BinaryCmd:
			if setsKeywords(n.Y) {
				n.Y = &syntax.Stmt{}
			}
		}
		return true
	})
	return digest.Of(appendShape(nil, reflect.ValueOf(file))), readsKeywords
}

// setsKeywords reports whether a statement does nothing but give KEYWORDS a fixed value.
func setsKeywords(s *syntax.Stmt) bool {
	call, ok := s.Cmd.(*syntax.CallExpr)
	if !ok || len(s.Redirs) > 0 || len(call.Args) > 0 || len(call.Assigns) != 1 || call.Assigns[0].Name.Value != "KEYWORDS" {
		return false
	}
	fixed := true
	syntax.Walk(call, func(node syntax.Node) bool {
		switch node.(type) {
		case *syntax.CmdSubst, *syntax.ParamExp, *syntax.ArithmExp, *syntax.ProcSubst:
			fixed = false
		}
		return fixed
	})
	return fixed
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
