package evaluator

import (
	"slices"
	"strings"
)

// frame is a call of a function, and the scope of its local variables.
type frame struct {
	name   string
	kind   frameKind
	locals int // where its names start in shell.locals
}

type frameKind uint8

const (
	functionFrame  frameKind = iota
	libraryFrame             // stands for a function of the bash library
	temporaryFrame           // holds the assignments before a command
)

type undo struct {
	name string
	was  *variable
}

// specialNames are set by bash or the library, or change how they behave. They are sorted.
var specialNames = [...]string{
	"BASH", "BASHOPTS", "BASHPID", "BASH_ALIASES", "BASH_ARGC", "BASH_ARGV", "BASH_ARGV0", "BASH_CMDS",
	"BASH_COMMAND", "BASH_COMPAT", "BASH_EXECUTION_STRING", "BASH_LINENO", "BASH_LOADABLES_PATH",
	"BASH_MONOSECONDS", "BASH_SOURCE", "BASH_SUBSHELL", "BASH_TRAPSIG", "BASH_VERSINFO", "BASH_VERSION",
	"BASH_XTRACEFD", "COMP_WORDBREAKS", "DIRSTACK", "EPOCHREALTIME", "EPOCHSECONDS", "EUID", "FUNCNAME", "FUNCNEST",
	"GLOBIGNORE", "GROUPS", "HISTCMD", "HOSTNAME", "HOSTTYPE", "LINENO", "MACHTYPE", "OLDPWD", "OPTERR", "OPTIND",
	"OSTYPE", "PATH", "PIPESTATUS", "POSIXLY_CORRECT", "PPID", "PS4", "PWD", "RANDOM", "SECONDS", "SHELL",
	"SHELLOPTS", "SHLVL", "SRANDOM", "TERM", "TMOUT", "UID", "_",
}

func isSpecial(name string) bool {
	_, listed := slices.BinarySearch(specialNames[:], name)
	return listed || strings.HasPrefix(name, "__")
}

// binding finds a name's innermost binding, or nil, without following a nameref.
func (sh *shell) binding(name string) *variable {
	v := sh.vars[name]
	if v == nil && isSpecial(name) {
		refuse("the special variable " + name)
	}
	return v
}

// resolve follows a nameref to the variable that it names.
func (sh *shell) resolve(name string) (string, *variable) {
	v := sh.binding(name)
	if v != nil && v.has(nameref) {
		name = v.text
		v = sh.binding(name)
		refuseIf(v != nil && v.has(nameref), "a chain of namerefs")
	}
	return name, v
}

// lookup finds a variable for reading, or nil.
func (sh *shell) lookup(name string) *variable {
	_, v := sh.resolve(name)
	refuseIf(v != nil && v.has(opaque), "a value that is in doubt")
	return v
}

func (sh *shell) get(name string) string {
	text, _ := sh.lookup(name).element(key{})
	return text
}

func (sh *shell) store(name string, v *variable) {
	if v == nil {
		delete(sh.vars, name)
	} else {
		sh.vars[name] = v
	}
}

// bind is store, but undone at the end of a subshell.
func (sh *shell) bind(name string, v *variable) {
	sh.charge(128)
	if sh.id != 0 {
		sh.journal = append(sh.journal, undo{name, sh.vars[name]})
	}
	sh.store(name, v)
}

// writable finds or makes a variable that may be changed in place.
func (sh *shell) writable(name string) *variable {
	name, v := sh.resolve(name)
	switch {
	case v == nil:
		v = &variable{}
	case v.has(readonly | opaque):
		refuse("a change to " + name)
	case v.writer == sh.id:
		return v
	default:
		sh.charge(32 * len(v.values))
		v = v.clone()
	}
	v.writer = sh.id
	sh.bind(name, v)
	return v
}

// makeLocal binds a name in the innermost frame, unless it is bound there.
func (sh *shell) makeLocal(name string) {
	outer := sh.binding(name)
	v := &variable{scope: len(sh.frames), hides: outer, writer: sh.id}
	if outer != nil {
		refuseIf(outer.has(readonly|temporary), "a local that hides a read-only or temporary variable")
		if outer.scope == v.scope {
			return
		}
		v.attributes = outer.attributes & exported
	}
	sh.locals = append(sh.locals, name)
	sh.bind(name, v)
}

// unset removes the innermost binding. That of the running function stays, empty.
func (sh *shell) unset(name string) {
	v := sh.binding(name)
	switch {
	case v == nil:
	case v.has(readonly | temporary | nameref):
		refuse("unset of " + name)
	case v.scope == len(sh.frames):
		sh.bind(name, &variable{scope: v.scope, hides: v.hides, writer: sh.id})
	default:
		sh.bind(name, v.hides)
	}
}

func (sh *shell) pushFrame(name string, kind frameKind) {
	sh.frames = append(sh.frames, frame{name: name, kind: kind, locals: len(sh.locals)})
}

func (sh *shell) popFrame() {
	scope := len(sh.frames)
	first := sh.frames[scope-1].locals
	for _, name := range sh.locals[first:] {
		if v := sh.vars[name]; v != nil && v.scope == scope {
			sh.bind(name, v.hides)
		}
	}
	sh.frames, sh.locals = sh.frames[:scope-1], sh.locals[:first]
}

// functionName gives ${FUNCNAME[index]}, as far as the calls are the script's own.
func (sh *shell) functionName(index int64) string {
	for _, f := range slices.Backward(sh.frames) {
		if f.kind == libraryFrame {
			break
		}
		if f.kind == functionFrame {
			if index == 0 {
				return f.name
			}
			index--
		}
	}
	refuse("FUNCNAME beyond the script's own functions")
	return ""
}

// namesWithPrefix gives ${!prefix@}.
func (sh *shell) namesWithPrefix(prefix string) []string {
	refuseIf(isSpecial(prefix) || slices.ContainsFunc(specialNames[:], func(name string) bool { return strings.HasPrefix(name, prefix) }),
		"a list of special variables")
	sh.charge(16 * len(sh.vars))
	var names []string
	for name, v := range sh.vars {
		if strings.HasPrefix(name, prefix) {
			refuseIf(!v.assigned && (v.hides != nil || v.scope > 0), "a list with an unset local")
			if v.assigned {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return names
}
