package evaluator

import (
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// shape says whether a parameter is one string or a list, and how a list is joined.
type shape uint8

const (
	scalar   shape = iota
	atList         // $@ or ${name[@]}
	starList       // $* or ${name[*]}
)

func shapeOf(subscript string) shape {
	switch subscript {
	case "@":
		return atList
	case "*":
		return starList
	}
	return scalar
}

// value is what a parameter holds.
type value struct {
	shape shape
	set   bool
	text  string
	list  []string
}

func scalarValue(text string) value { return value{set: true, text: text} }

func listValue(shape shape, list []string) value {
	return value{shape: shape, set: len(list) > 0, list: list}
}

// reference names a parameter, or an element of one.
type reference struct {
	name  string
	shape shape
	index *subscript
}

func compileReference(name string, index syntax.ArithmExpr) reference {
	ref := reference{name: name, shape: shapeOf(name)}
	if index == nil {
		return ref
	}
	refuseIf(!isName(name), "a subscript on a special parameter")
	if w, ok := index.(*syntax.Word); ok {
		ref.shape = shapeOf(w.Lit())
	}
	if ref.shape == scalar {
		ref.index = compileSubscript(index)
	}
	return ref
}

// parseReference reads a reference out of a string, as ${!name} and unset do.
func parseReference(text string) reference {
	name, rest, hasIndex := strings.Cut(text, "[")
	if !hasIndex {
		refuseIf(!isName(name) && !isNumber(name) && shapeOf(name) == scalar, "an invalid name")
		return reference{name: name, shape: shapeOf(name)}
	}
	index, closed := strings.CutSuffix(rest, "]")
	refuseIf(!isName(name) || !closed || index == "" || strings.ContainsAny(index, "$`'\"\\[]~"), "an unusual subscript")
	ref := reference{name: name, shape: shapeOf(index)}
	if ref.shape == scalar {
		ref.index = &subscript{word: &word{parts: []part{{piece: piece{index, quoted}}}}}
	}
	return ref
}

// parseTarget reads a reference to a variable or to one element.
func parseTarget(text string) reference {
	ref := parseReference(text)
	refuseIf(!isName(ref.name) || ref.shape != scalar, "an invalid name")
	return ref
}

// key evaluates the subscript, as suits the variable.
func (ref reference) key(sh *shell) key {
	if ref.index == nil {
		return key{}
	}
	return ref.index.key(sh, ref.name, sh.text(ref.index.word))
}

func (ref reference) read(sh *shell) value {
	if b := ref.name[0]; !isLetter(b) && b != '_' {
		return sh.specialParameter(ref)
	}
	switch ref.name {
	case "FUNCNAME", "BASH_VERSINFO":
		return ref.readBuiltinArray(sh)
	case "_":
		refuseIf(!sh.lastWord.set || ref.shape != scalar || ref.index != nil, "$_ after another command than :")
		return sh.lastWord
	}
	if ref.shape != scalar {
		list := sh.lookup(ref.name).elements()
		sh.charge(16 * len(list))
		return listValue(ref.shape, list)
	}
	k := ref.key(sh)
	text, set := sh.lookup(ref.name).element(k)
	return value{set: set, text: text}
}

// readBuiltinArray gives the elements of bash's own arrays that are certain.
func (ref reference) readBuiltinArray(sh *shell) value {
	refuseIf(ref.shape != scalar, "all of "+ref.name)
	var index int64
	if ref.index != nil {
		index = sh.arithmetic(sh.text(ref.index.word))
	}
	if ref.name == "FUNCNAME" {
		return scalarValue(sh.functionName(index))
	}
	refuseIf(index != 0, "the minor version of bash")
	return scalarValue("5")
}

func (sh *shell) specialParameter(ref reference) value {
	switch ref.name {
	case "@", "*":
		return listValue(ref.shape, sh.args)
	case "#":
		return scalarValue(strconv.Itoa(len(sh.args)))
	case "?":
		return scalarValue(strconv.Itoa(sh.status))
	}
	n, err := strconv.Atoi(ref.name)
	if err != nil || n < 1 {
		refuse("the parameter $" + ref.name)
	}
	if n > len(sh.args) {
		return value{}
	}
	return scalarValue(sh.args[n-1])
}

// subscript is what stands between brackets. Only the variable decides whether
// that is a key or arithmetic.
type subscript struct {
	word *word
	// spaced is for blanks, which the parser has dropped; escaped for quotes that arithmetic keeps.
	spaced, escaped bool
}

func (s *subscript) key(sh *shell, name, text string) key {
	if v := sh.lookup(name); v != nil && v.has(associative) {
		refuseIf(s.spaced || text == "" || shapeOf(text) != scalar || strings.ContainsAny(text, "[]"), "an unusual key")
		return key{name: text}
	}
	refuseIf(s.escaped || strings.TrimSpace(text) == "", "an unusual index")
	index := sh.arithmetic(text)
	if index < 0 {
		v := sh.lookup(name)
		refuseIf(v == nil || v.end()+index < 0, "an index before the first")
		index += v.end()
	}
	refuseIf(index > 1<<62, "too large an index")
	return key{index: index}
}
