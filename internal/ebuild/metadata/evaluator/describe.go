package evaluator

import (
	"cmp"
	"strings"
)

// describe carries out declare -p, -f and -F.
func (d *declaration) describe() {
	sh, all := d.sh, true
	for _, o := range d.operands {
		refuseIf(o.operator != "", "an assignment in a query")
		switch {
		case d.options == "p":
			all = sh.describeVariable(o.name) && all
		case sh.hasFunction(o.name):
			refuseIf(d.options == "f" && sh.stdout != nil, "a function's text")
			sh.print(o.name + "\n")
		default:
			all = false
		}
	}
	sh.succeedIf(all)
}

func (sh *shell) describeVariable(name string) (found bool) {
	refuseIf(!isName(name), "an invalid name")
	v := sh.binding(name)
	if v == nil {
		sh.complain()
		return false
	}
	if sh.stdout == nil {
		return true
	}
	refuseIf(v.has(opaque), "a value that is in doubt")
	text := "declare -" + cmp.Or(v.letters(), "-") + " " + name
	if v.assigned {
		text += "=" + sh.describeValue(v)
	}
	sh.print(text + "\n")
	return true
}

func (sh *shell) describeValue(v *variable) string {
	values := sh.mapped(listValue(atList, v.elements()), doubleQuote).list
	if !v.has(anyArray) {
		return values[0]
	}
	for i, key := range v.keys() {
		refuseIf(span(key, isWordByte) < len(key), "a key that bash may quote")
		values[i] = "[" + key + "]=" + values[i]
	}
	if v.has(associative) && len(values) > 0 {
		values = append(values, "")
	}
	return "(" + strings.Join(values, " ") + ")"
}

func doubleQuote(text string) string {
	refuseIf(!isPrintable(text), "quoting of unusual text")
	return `"` + backslashed(text, "\"\\$`") + `"`
}

func backslashed(text, special string) string {
	var escaped strings.Builder
	for _, b := range []byte(text) {
		if strings.IndexByte(special, b) >= 0 {
			escaped.WriteByte('\\')
		}
		escaped.WriteByte(b)
	}
	return escaped.String()
}
