package evaluator

import (
	"strconv"
	"strings"
)

// builtin is a command that is written in Go.
type builtin func(sh *shell, args []string)

// reservedNames are all of bash's builtins and keywords.
const reservedNames = " . : [ alias bg bind break builtin caller cd command compgen complete compopt continue declare " +
	"dirs disown echo enable eval exec exit export false fc fg getopts hash help history jobs kill let local logout " +
	"mapfile popd printf pushd pwd read readarray readonly return set shift shopt source suspend test times trap true " +
	"type typeset ulimit umask unalias unset wait " +
	"! [[ ]] { } case coproc do done elif else esac fi for function if in select then time until while "

// among reports whether name is one of the words of a list that has a space at each end.
func among(list, name string) bool { return strings.Contains(list, " "+name+" ") }

func findBuiltin(name string) builtin {
	switch name {
	case ":":
		return (*shell).colon
	case "true":
		return func(sh *shell, _ []string) { sh.status = 0 }
	case "false":
		return func(sh *shell, _ []string) { sh.status = 1 }
	case "break":
		return func(sh *shell, args []string) { sh.leaveLoops(breaking, args) }
	case "continue":
		return func(sh *shell, args []string) { sh.leaveLoops(continuing, args) }
	case "test":
		return func(sh *shell, args []string) { sh.succeedIf(sh.test(args)) }
	case "[":
		return (*shell).bracket
	case "return":
		return (*shell).leaveFunction
	case "shift":
		return (*shell).shift
	case "eval":
		return (*shell).eval
	case "unset":
		return (*shell).unsetAll
	case "type":
		return (*shell).typeOf
	case "echo":
		return (*shell).echo
	case "printf":
		return (*shell).printf
	case "read":
		return (*shell).read
	case "mapfile", "readarray":
		return (*shell).mapfile
	case "set":
		return (*shell).setOptions
	case "shopt":
		return (*shell).shopt
	}
	return nil
}

// count reads the one optional number of shift, return, break or continue.
func count(args []string, fallback int) int {
	if len(args) == 0 {
		return fallback
	}
	n, err := strconv.Atoi(args[0])
	refuseIf(err != nil || n < 0 || len(args) > 1, "an invalid count")
	return n
}

func (sh *shell) colon(args []string) {
	if sh.status = 0; len(args) > 0 {
		sh.colonWord = scalarValue(args[len(args)-1])
	}
}

func (sh *shell) bracket(args []string) {
	last := len(args) - 1
	refuseIf(last < 0 || args[last] != "]", "[ without ]")
	sh.succeedIf(sh.test(args[:last]))
}

func (sh *shell) leaveFunction(args []string) {
	sh.status, sh.jump = count(args, sh.status)%256, jump{kind: returning}
}

func (sh *shell) shift(args []string) {
	n := count(args, 1)
	if sh.succeedIf(n <= len(sh.args)); sh.status == 0 {
		sh.args = sh.args[n:]
	}
}

func (sh *shell) eval(args []string) {
	text := sh.joinWords(args, " ")
	refuseIf(strings.HasPrefix(text, "-"), "an option to eval")
	sh.parse(text).run(sh)
}

func (sh *shell) parse(text string) *Script {
	sh.charge(64 * len(text))
	return sh.evals.get(text, len(text), func() (*Script, error) { return Parse("eval", []byte(text)) })
}

func (sh *shell) unsetAll(args []string) {
	option := ""
	if len(args) > 0 && (args[0] == "-v" || args[0] == "-f") {
		option, args = args[0], args[1:]
	}
	for _, name := range args {
		if option == "-f" || option == "" && sh.vars[name] == nil && sh.hasFunction(name) {
			sh.undefine(name)
		} else {
			sh.unsetTarget(parseTarget(name))
		}
	}
	sh.status = 0
}

func (sh *shell) undefine(name string) {
	checkFunctionName(name)
	refuseIf(sh.isLibraryFunction(name), "unset of a library function")
	sh.define(name, nil)
	delete(sh.functions, name)
}

func (sh *shell) unsetTarget(ref reference) {
	if ref.index == nil {
		refuseIf(ref.name == "LC_ALL", "another locale")
		sh.unset(ref.name)
		return
	}
	v := sh.lookup(ref.name)
	refuseIf(v == nil || !v.has(anyArray), "unset of an element of no array")
	sh.charge(8 * len(v.values))
	k := ref.key(sh)
	sh.writable(ref.name).deleteElement(k)
}

// typeOf carries out type -t. Global scope has no programs to find.
func (sh *shell) typeOf(args []string) {
	refuseIf(len(args) != 2 || args[0] != "-t" || among(reservedNames, args[1]) ||
		strings.Contains(args[1], "/") || strings.HasPrefix(args[1], "-"), "an unusual use of type")
	if sh.succeedIf(sh.hasFunction(args[1])); sh.status == 0 {
		sh.print("function\n")
	}
}
