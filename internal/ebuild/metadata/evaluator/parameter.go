package evaluator

import (
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// parameter is a compiled ${...}.
type parameter struct {
	reference
	context
	indirect bool
}

func compileParameter(node *syntax.ParamExp, ctx context) func(*shell) {
	refuseIf(node.Param == nil, "a nested expansion")
	p := &parameter{reference: compileReference(node.Param.Value, node.Index), context: ctx, indirect: node.Excl}
	hasOperator := node.Exp != nil || node.Repl != nil || node.Slice != nil
	switch {
	case node.Names != 0:
		shape := shapeOf(node.Names.String())
		return func(sh *shell) { p.emit(sh, listValue(shape, sh.namesWithPrefix(p.name))) }
	case node.Excl && p.shape != scalar:
		refuseIf(hasOperator || !isName(p.name), "an operator on an array's keys")
		return p.emitKeys
	case node.Length:
		refuseIf(hasOperator || node.Excl, "an operator on a length")
		return p.emitLength
	case node.Slice != nil:
		return p.compileSlice(node.Slice)
	case node.Repl != nil:
		return p.compileReplacement(node.Repl)
	case node.Exp != nil:
		return p.compileOperator(node.Exp)
	}
	return func(sh *shell) { p.emit(sh, p.target(sh).read(sh)) }
}

// target is the parameter that is meant, after any indirection.
func (p *parameter) target(sh *shell) reference {
	if !p.indirect {
		return p.reference
	}
	v := sh.vars[p.name]
	refuseIf(v != nil && v.has(nameref), "indirection through a nameref")
	ref := parseReference(p.read(sh).text)
	refuseIf(ref.shape != scalar && sh.ifs() != defaultIFS, "an indirect list under another IFS")
	return ref
}

func (p *parameter) emit(sh *shell, v value) {
	switch {
	case v.shape == scalar:
		sh.emit(p.kind(), v.text)
	case v.shape == starList && p.has(inQuotes):
		ifs := sh.ifs()
		sh.emit(quoted, sh.joinWords(v.list, ifs[:min(1, len(ifs))]))
	case p.has(inQuotes):
		p.emitElements(sh, v.list)
	default:
		p.emitUnquotedList(sh, v)
	}
}

func (sh *shell) joinWords(words []string, separator string) string {
	sh.chargeList(words)
	return strings.Join(words, separator)
}

func (p *parameter) emitElements(sh *shell, list []string) {
	if len(list) == 0 && (!p.has(alone) || p.indirect) {
		sh.emit(doubtful, "")
	}
	for i, element := range list {
		if i > 0 {
			sh.emit(boundary, "")
		}
		sh.emit(quoted, element)
	}
}

func (p *parameter) emitUnquotedList(sh *shell, v value) {
	separator := " "
	if ifs := sh.ifs(); ifs != defaultIFS && len(v.list) > 0 {
		refuseIf(v.shape == atList || p.context != inAssignment || ifs == "", "an unquoted list under another IFS")
		separator = ifs[:1]
	}
	// Where no splitting follows, bash keeps or drops these by rules of its own.
	refuseIf(p.has(inOperand) && slices.Contains(v.list, ""), "an empty element in an operand")
	sh.emit(p.kind(), sh.joinWords(v.list, separator))
}

func (p *parameter) emitKeys(sh *shell) {
	refuseIf(sh.ifs() != defaultIFS && !p.has(inQuotes), "unquoted keys under another IFS")
	keys := sh.lookup(p.name).keys()
	sh.charge(256 * len(keys))
	p.emit(sh, listValue(p.shape, keys))
}

func (p *parameter) emitLength(sh *shell) {
	v := p.read(sh)
	length := len(v.text)
	if v.shape != scalar {
		length = len(v.list)
	}
	sh.emit(p.kind(), strconv.Itoa(length))
}

func (p *parameter) compileOperator(node *syntax.Expansion) func(*shell) {
	switch node.Op {
	case syntax.RemSmallPrefix, syntax.RemLargePrefix, syntax.RemSmallSuffix, syntax.RemLargeSuffix:
		return p.compileRemoval(node)
	case syntax.UpperFirst, syntax.UpperAll, syntax.LowerFirst, syntax.LowerAll:
		refuseIf(node.Word != nil, "a change of case by pattern")
		return p.mapping(caseChange(node.Op.String()))
	case syntax.OtherParamOps:
		return p.compileTransformation(node.Word.Lit())
	default:
		return p.compileChoice(node)
	}
}

// compileOperand compiles a word inside ${...}.
func compileOperand(node *syntax.Word, ctx context) *word {
	if node != nil {
		syntax.Walk(node, func(n syntax.Node) bool {
			if lit, ok := n.(*syntax.Lit); ok {
				braces := strings.Count(strings.ReplaceAll(lit.Value, `\\`, ""), `\{`) < strings.Count(lit.Value, "{")
				refuseIf(braces || strings.Contains(lit.Value, "<(") || strings.Contains(lit.Value, ">("),
					"a brace or a process substitution in an operand")
			}
			_, nested := n.(*syntax.ParamExp) // checks its own
			return !nested
		})
	}
	return compileWord(node, ctx)
}

// compileChoice compiles the operators - + = and ?, with or without a colon.
func (p *parameter) compileChoice(node *syntax.Expansion) func(*shell) {
	operator, emptyCounts := strings.CutPrefix(node.Op.String(), ":")
	operand := compileOperand(node.Word, p.context&^alone|inOperand)
	return func(sh *shell) {
		ref := p.target(sh)
		v := ref.read(sh)
		present := v.set && (!emptyCounts || !isEmpty(v))
		refuseIf(v.shape != scalar && sh.ifs() != defaultIFS, "a choice on a list under another IFS")
		switch {
		case operator == "+" && !present:
			p.emitNothing(sh, v)
		case operator == "+" || operator == "-" && !present:
			p.emitNothing(sh, v)
			sh.emitWord(operand)
		case present:
			p.emit(sh, v)
		case operator == "=" && isName(ref.name) && ref.shape == scalar && ref.index == nil:
			refuseIf(sh.ifs() != defaultIFS, "a default under another IFS")
			sh.set(ref.name, sh.text(operand))
			p.emit(sh, ref.read(sh))
		default:
			refuse("a parameter that is not set")
		}
	}
}

func isEmpty(v value) bool {
	if v.shape == scalar {
		return v.text == ""
	}
	blank := !slices.ContainsFunc(v.list, func(element string) bool { return element != "" })
	refuseIf(blank && len(v.list) > 0, "a list of empty strings")
	return blank
}

// emitNothing leaves the empty field that double quotes make.
func (p *parameter) emitNothing(sh *shell, v value) {
	switch {
	case !p.isQuoted():
	case v.shape == atList:
		sh.emit(doubtful, "")
	default:
		sh.emit(quoted, "")
	}
}
