package evaluator

import (
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// assignment is a compiled name=value or name=(elements).
type assignment struct {
	reference
	appends  bool
	value    *word // nil for an array
	elements []element
}

// element is [index]=value, or else words.
type element struct {
	index *subscript
	words []*word
}

// entry is an expanded element.
type entry struct {
	index     *subscript
	key, text string
}

func compileAssignment(node *syntax.Assign) *assignment {
	a := &assignment{reference: compileReference(node.Name.Value, node.Index), appends: node.Append}
	refuseIf(a.shape != scalar, "an assignment to a list")
	if node.Array == nil {
		refuseIf(strings.HasPrefix(leadingLiteral(node.Value), "("), "a string in parentheses")
		a.value = compileWord(node.Value, inAssignment)
		return a
	}
	for _, e := range node.Array.Elems {
		if e.Index == nil {
			refuseIf(strings.HasPrefix(leadingLiteral(e.Value), "["), "an element that starts with a bracket")
			a.elements = append(a.elements, element{words: compileFields([]*syntax.Word{e.Value})})
			continue
		}
		// The parser reads "[a]= b" as one element.
		refuseIf(hasBrace(e.Value) || e.Value != nil && e.Value.Pos().Offset() != e.Index.End().Offset()+2, "an unusual element")
		a.elements = append(a.elements, element{compileSubscript(e.Index), []*word{compileWord(e.Value, inAssignment)}})
	}
	return a
}

func leadingLiteral(node *syntax.Word) string {
	if node != nil {
		if lit, ok := node.Parts[0].(*syntax.Lit); ok {
			return lit.Value
		}
	}
	return ""
}

func (a *assignment) perform(sh *shell) {
	if a.value != nil {
		text := sh.text(a.value)
		sh.assign(a.reference, a.key(sh), text, a.appends)
		return
	}
	if v := sh.lookup(a.name); a.appends && v != nil && v.has(associative) {
		sh.assignArray(a.name, nil, true)
		for i := range a.elements { // here each element sees those before it
			sh.assignArray(a.name, sh.entries(a.elements[i:i+1]), true)
		}
		return
	}
	sh.assignArray(a.name, sh.entries(a.elements), a.appends)
}

// assignFromText carries out name=(elements), which declare -a was given as a string.
func (sh *shell) assignFromText(text string) {
	script := sh.parse(text)
	call, ok := script.body[0].node.Cmd.(*syntax.CallExpr)
	refuseIf(!ok || len(call.Assigns) != 1 || call.Assigns[0].Array == nil || script.needsExtglob[0] ||
		int(call.Assigns[0].End().Offset()) != len(text), "a string that is not one array")
	compileAssignment(call.Assigns[0]).perform(sh)
}

func (sh *shell) entries(elements []element) []entry {
	entries := make([]entry, 0, len(elements))
	for _, e := range elements {
		if e.index != nil {
			entries = append(entries, entry{e.index, sh.text(e.index.word), sh.text(e.words[0])})
			continue
		}
		refuseIf(sh.ifs() != defaultIFS && len(e.words[0].parts) > 1, "a compound element under another IFS")
		for _, text := range sh.fields(e.words) {
			entries = append(entries, entry{text: text})
		}
	}
	return entries
}

func (sh *shell) assignArray(name string, entries []entry, appends bool) {
	v := sh.writable(name)
	refuseIf(v.has(temporary) || name == "IFS" || name == "LC_ALL", "an array in place of a scalar")
	v.makeIndexed()
	if v.assigned = true; !appends {
		v.indexes, v.values, v.slots = nil, nil, nil
	}
	k := key{index: v.end()}
	for _, e := range entries {
		if e.index != nil {
			k = e.index.key(sh, name, e.key)
		}
		refuseIf(e.index == nil && v.has(associative), "an element without a key")
		sh.assign(reference{name: name}, k, e.text, false)
		k.index++
	}
}

func (sh *shell) set(name, text string) { sh.assign(reference{name: name}, key{}, text, false) }

// assign stores text in an element, as the variable's attributes shape it.
func (sh *shell) assign(ref reference, k key, text string, appends bool) {
	v := sh.writable(ref.name)
	if ref.index != nil {
		refuseIf(v.has(temporary), "an array in place of a scalar")
		v.makeIndexed()
	}
	if ref.name == "LANG" || strings.HasPrefix(ref.name, "LC_") {
		refuseIf(appends || text != "C" && text != "POSIX", "another locale")
	}
	old, _ := v.element(k)
	switch {
	case v.has(integer):
		n := sh.arithmetic(text)
		if appends {
			n += sh.arithmetic(old)
		}
		text = itoa(n)
	case appends && !v.has(anyArray|lowercase|uppercase):
		sh.grow(v, text)
		return
	case appends:
		sh.charge(len(old))
		text = old + text
	}
	if v.has(lowercase) {
		text = caseChange(",,")(text)
	} else if v.has(uppercase) {
		text = caseChange("^^")(text)
	}
	sh.charge(24 + 8*v.setElement(k, text))
}

// grow appends to a scalar without copying it each time.
func (sh *shell) grow(v *variable, text string) {
	if v.grown == nil {
		sh.charge(len(v.text))
		v.grown = &strings.Builder{}
		v.grown.Grow(len(v.text) + len(text))
		v.grown.WriteString(v.text)
	}
	v.grown.WriteString(text)
	v.text, v.assigned = v.grown.String(), true
}
