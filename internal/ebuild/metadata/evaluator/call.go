package evaluator

import (
	"slices"

	"mvdan.cc/sh/v3/syntax"
)

func compileCall(node *syntax.CallExpr, redirects redirections) command {
	assignments := make([]*assignment, len(node.Assigns))
	for i, assign := range node.Assigns {
		assignments[i] = compileAssignment(assign)
	}
	words := compileFields(neededWords(node.Args))
	return func(sh *shell) {
		substitutions := sh.substitutions
		argv := sh.fields(words)
		if len(argv) == 0 {
			refuseIf(len(redirects) > 0, "a redirection without a command")
			for _, a := range assignments {
				a.perform(sh)
			}
			if sh.substitutions == substitutions {
				sh.status = 0
			}
			return
		}
		if len(assignments) == 0 {
			outer := redirects.apply(sh)
			sh.call(argv[0], argv[1:])
			sh.streams = outer
			return
		}
		sh.callWith(assignments, redirects, argv)
	}
}

// neededWords drops the arguments of debug-print where expanding them has no
// effect. Nobody reads them, and they often hold $LINENO.
func neededWords(words []*syntax.Word) []*syntax.Word {
	if len(words) == 2 && words[0].Lit() == "debug-print" && len(words[1].Parts) == 1 {
		if message, ok := words[1].Parts[0].(*syntax.DblQuoted); ok && !slices.ContainsFunc(message.Parts, mayHaveEffect) {
			return words[:1]
		}
	}
	return words
}

func mayHaveEffect(part syntax.WordPart) bool {
	if p, ok := part.(*syntax.ParamExp); ok {
		return p.Excl || p.Index != nil || p.Exp != nil || p.Repl != nil || p.Slice != nil
	}
	_, literal := part.(*syntax.Lit)
	return !literal
}

// callWith runs a command that has assignments before it.
func (sh *shell) callWith(assignments []*assignment, redirects redirections, argv []string) {
	name := argv[0]
	_, isFunction := sh.functions[name]
	refuseIf(!isFunction && name != "read" && name != "inherit" && name != "echo", "assignments before a builtin")
	substitutions := sh.substitutions
	outer := redirects.apply(sh)
	sh.pushFrame(name, temporaryFrame)
	for _, a := range assignments {
		v := sh.binding(a.name)
		refuseIf(a.appends || a.index != nil || v != nil && v.attributes&^exported != 0, "an unusual temporary assignment")
		text := sh.text(a.value)
		sh.makeLocal(a.name)
		sh.set(a.name, text)
		sh.writable(a.name).attributes |= exported | temporary
	}
	// Bash makes the redirections later, but hides the assignments from most of them.
	refuseIf(len(redirects) > 0 && sh.substitutions != substitutions && (isFunction || len(assignments) > 1 || assignments[0].name != "IFS"),
		"a substitution among temporary assignments and redirections")
	sh.call(name, argv[1:])
	sh.popFrame()
	sh.streams = outer
}

func (sh *shell) call(name string, args []string) {
	if body, ok := sh.functions[name]; ok {
		sh.enter(name, functionFrame, args, body)
	} else if run := findBuiltin(name); run != nil {
		run(sh, args)
	} else if run := sh.findLibraryCommand(name); run != nil {
		run(sh, args)
	} else {
		refuse("the command " + name)
	}
}

// enter runs body as a function.
func (sh *shell) enter(name string, kind frameKind, args []string, body command) {
	outerArgs, loops := sh.args, sh.loops
	sh.args, sh.loops, sh.lastWord = args, 0, value{}
	sh.pushFrame(name, kind)
	sh.descend()
	body(sh)
	sh.ascend()
	sh.popFrame()
	sh.args, sh.loops, sh.jump = outerArgs, loops, jump{}
}
