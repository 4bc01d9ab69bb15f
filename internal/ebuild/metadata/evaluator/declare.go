package evaluator

import (
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// declaration is one run of declare, typeset, local, export or readonly.
type declaration struct {
	sh      *shell
	builtin string
	options string
	// operands are what is left for the builtin once its words are expanded.
	operands []operand
}

type operand struct {
	name, text string
	operator   string // =, += or nothing
}

// argument is a compiled word of a declaration.
type argument struct {
	assignment *assignment
	words      []*word
}

func compileDeclaration(node *syntax.DeclClause, redirects redirections) command {
	var ifs *word
	for _, a := range node.Assigns {
		refuseIf(ifs != nil || a.Name.Value != "IFS" || a.Append || a.Index != nil || len(redirects) > 0, "assignments before a declaration")
		ifs = compileWord(a.Value, inAssignment)
	}
	arguments := compileArguments(node.Args)
	return func(sh *shell) {
		d := declaration{sh: sh, builtin: node.Variant.Value, operands: make([]operand, 0, len(arguments))}
		for _, arg := range arguments {
			d.expand(arg)
		}
		outer := redirects.apply(sh)
		if ifs == nil {
			d.run()
		} else {
			d.runWithIFS(sh.text(ifs))
		}
		sh.streams = outer
	}
}

func compileArguments(nodes []*syntax.Assign) []argument {
	arguments, hiddenOptions := make([]argument, len(nodes)), false
	for i, arg := range nodes {
		refuseIf(arg.Index != nil, "a declaration of an element")
		switch {
		case !arg.Naked:
			refuseIf(arg.Array != nil && hiddenOptions, "an array after options that need expanding")
			refuseIf(hasBrace(arg.Value), "braces in a declaration")
			arguments[i].assignment = compileAssignment(arg)
		case arg.Name != nil:
			arguments[i].words = []*word{{parts: []part{{piece: piece{arg.Name.Value, quoted}}}}}
		default:
			arguments[i].words = compileFields([]*syntax.Word{arg.Value})
			literal := arg.Value.Lit()
			hiddenOptions = hiddenOptions || literal == "" || span(literal, isWordByte) < len(literal)
		}
	}
	return arguments
}

// runWithIFS serves the idiom IFS=, declare -a 'name=($list)'.
func (d *declaration) runWithIFS(ifs string) {
	outer := d.sh.vars["IFS"]
	refuseIf(d.builtin != "declare" || d.options != "a" || outer != nil && outer.attributes != 0, "assignments before a declaration")
	d.sh.bind("IFS", &variable{attributes: temporary | readonly, assigned: true, text: ifs})
	d.run()
	d.sh.bind("IFS", outer)
}

func (d *declaration) expand(arg argument) {
	a := arg.assignment
	switch {
	case a == nil:
		for _, field := range d.sh.fields(arg.words) {
			d.addField(field)
		}
	case a.value != nil && a.appends:
		d.operands = append(d.operands, operand{a.name, d.sh.text(a.value), "+="})
	case a.value != nil:
		d.operands = append(d.operands, operand{a.name, d.sh.text(a.value), "="})
	default: // bash assigns an array while it expands the words
		refuseIf(strings.ContainsAny(d.options, "pfFnilu"), "an array with unusual options")
		entries := d.sh.entries(a.elements)
		d.prepare(a.name, d.attributes()&anyArray)
		refuseIf(a.appends && d.sh.writable(a.name).has(associative), "+= on an associative array in a declaration")
		d.sh.assignArray(a.name, entries, a.appends)
		d.operands = append(d.operands, operand{name: a.name})
	}
}

func (d *declaration) addField(field string) {
	if letters, ok := strings.CutPrefix(field, "-"); ok && len(d.operands) == 0 {
		refuseIf(letters == "" || span(letters, isLetter) < len(letters), "an unusual option")
		d.options += letters
		return
	}
	name, text, assigns := strings.Cut(field, "=")
	o := operand{name: name, text: text}
	if assigns {
		o.name = strings.TrimSuffix(name, "+")
		o.operator = name[len(o.name):] + "="
	}
	d.operands = append(d.operands, o)
}

// makesLocals is false for export and readonly, which take the variable that is in sight.
func (d *declaration) makesLocals() bool { return d.builtin != "export" && d.builtin != "readonly" }

func (d *declaration) attributes() (a attributes) {
	allowed := attributeLetters + "g"
	switch d.builtin {
	case "export":
		a, allowed = exported, ""
	case "readonly":
		a, allowed = readonly, "a"
	case "local":
		allowed = attributeLetters
	case "nameref":
		refuse("the command nameref")
	}
	for _, letter := range []byte(d.options) {
		refuseIf(strings.IndexByte(allowed, letter) < 0, "an unusual option")
		if i := strings.IndexByte(attributeLetters, letter); i >= 0 {
			a |= 1 << i
		}
	}
	return a
}

func (d *declaration) run() {
	refuseIf(len(d.operands) == 0, "a list of all variables")
	if d.builtin == "declare" && (d.options == "p" || d.options == "f" || d.options == "F") {
		d.describe()
		return
	}
	wanted := d.attributes()
	for _, o := range d.operands {
		if wanted.has(nameref) {
			d.declareNameref(o, wanted)
		} else {
			d.declare(o, wanted)
		}
	}
	d.sh.status = 0
}

func (d *declaration) declare(o operand, wanted attributes) {
	if v := d.sh.vars[o.name]; !d.makesLocals() && o.operator == "" && v != nil && v.has(readonly) && v.attributes&wanted == wanted {
		return
	}
	v := d.sh.vars[o.name]
	refuseIf(!d.makesLocals() && wanted.has(indexed) && (v == nil || !v.has(indexed)), "readonly -a of no array")
	switch v = d.prepare(o.name, wanted&^readonly); {
	case v.has(anyArray) && strings.HasPrefix(o.text, "("):
		refuseIf(wanted != indexed, "an array in a string")
		d.sh.assignFromText(o.name + o.operator + o.text)
	case o.operator != "":
		d.sh.assign(reference{name: o.name}, key{}, o.text, o.operator == "+=")
	}
	refuseIf(wanted.has(readonly) && (o.name == "IFS" || o.name == "INHERIT"), "a read-only variable that the library needs")
	v.attributes |= wanted
}

// prepare binds a name in the scope that is asked for, and adds attributes.
func (d *declaration) prepare(name string, added attributes) *variable {
	if !isName(name) {
		refuse("the invalid name " + name)
	}
	global := strings.Contains(d.options, "g")
	if d.makesLocals() && !global {
		d.sh.makeLocal(name)
	}
	if v := d.sh.binding(name); v != nil {
		refuseIf(v.has(nameref|temporary) || global && v.scope > 0, "a declaration of a hidden or borrowed variable")
	}
	v := d.sh.writable(name)
	all := v.attributes | added
	refuseIf(all&anyArray == anyArray || all.has(lowercase) && all.has(uppercase) ||
		added.has(associative) && !v.has(associative) && v.assigned ||
		added.has(indexed) && !v.has(indexed) && v.assigned && v.scope > 0, "attributes that conflict")
	if added.has(indexed) {
		v.makeIndexed()
	}
	v.attributes = all
	return v
}

func (d *declaration) declareNameref(o operand, wanted attributes) {
	refuseIf(wanted != nameref || o.operator != "=" || !isName(o.text) || o.text == o.name || o.name == "IFS" ||
		o.text == "LANG" || strings.HasPrefix(o.text, "LC_"), "an unusual nameref")
	v := d.sh.vars[o.name]
	if v != nil && v.attributes == nameref && v.scope == len(d.sh.frames) && d.options == "n" { // as in a loop
		d.sh.bind(o.name, &variable{scope: v.scope, hides: v.hides, writer: d.sh.id})
	}
	v = d.prepare(o.name, 0)
	refuseIf(v.attributes != 0, "a nameref with attributes")
	v.setElement(key{}, o.text)
	v.attributes = nameref
}
