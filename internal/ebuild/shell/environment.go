package shell

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// names is a list of variable names. One that ends in * stands for a prefix.
type names string

func (n names) has(name string) bool {
	for pattern := range strings.FieldsSeq(string(n)) {
		if prefix, wild := strings.CutSuffix(pattern, "*"); name == pattern || wild && strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return false
}

const (
	// shellNames belong to one shell: bash's own variables, and the library's.
	shellNames = names(` __PM_* _ BASH BASHOPTS BASHPID BASH_ALIASES BASH_ARGC BASH_ARGV BASH_ARGV0 BASH_CMDS
		BASH_COMMAND BASH_COMPAT BASH_ENV BASH_LINENO BASH_LOADABLES_PATH BASH_MONOSECONDS BASH_REMATCH
		BASH_SOURCE BASH_SUBSHELL BASH_TRAPSIG BASH_VERSINFO BASH_VERSION BASH_XTRACEFD CDPATH COLUMNS
		COMP_WORDBREAKS COPROC DIRSTACK ENV EPOCHREALTIME EPOCHSECONDS EUID EXECIGNORE FUNCNAME FUNCNEST
		GLOBIGNORE GLOBSORT GROUPS HISTCMD HOSTNAME HOSTTYPE IFS LINENO LINES MACHTYPE MAPFILE OLDPWD OPTARG
		OPTERR OPTIND OSTYPE PIPESTATUS POSIXLY_CORRECT PPID PS4 PWD RANDOM REPLY SECONDS SHELLOPTS SHLVL
		SRANDOM TIMEFORMAT TMOUT UID `)

	// buildNames describe the place or the process of a build. The package
	// manager that installs the package has values of its own for them.
	buildNames = names(` __KEPT_* PORTAGE_* SANDBOX_* CCACHE_* DISTCC_* XDG_* LC_* LANG
		BROOT D DISTDIR EBUILD ECLASSDIR ED EPREFIX EROOT ESYSROOT FILESDIR HOME PORTDIR ROOT S SYSROOT
		T TEMP TMP TMPDIR WORKDIR PATH ROOTPATH SHELL TERM USER LOGNAME LD_PRELOAD XARGS KV
		EBUILD_PHASE EBUILD_PHASE_FUNC EMERGE_FROM FEATURES MERGE_TYPE REPLACING_VERSIONS
		DESTTREE INSDESTTREE DIROPTIONS EXEOPTIONS INSOPTIONS LIBOPTIONS INSTALL_MASK PKG_INSTALL_MASK
		MAKEOPTS MAKEFLAGS GNUMAKEFLAGS NINJAOPTS PKGDIR SOURCE_DATE_EPOCH USE_EXPAND ACCEPT_LICENSE
		ftp_proxy http_proxy https_proxy no_proxy `)
)

// variable is one command of the output of `declare -p`.
type variable struct {
	name, flags string
	// assignment is "=" and the value as bash writes it, or empty if unset.
	assignment string
}

// environment is the state of an ebuild between two shells.
type environment struct {
	variables []variable
	// code defines the functions. It is sourced after the variables.
	code []byte
}

// parseEnvironment reads what `declare -p` and `declare -fp` printed. Variables
// stop being read-only, as ebuilds expect of a later phase.
func parseEnvironment(variables, functions []byte) (environment, error) {
	env := environment{code: functions}
	for rest := string(variables); rest != ""; {
		var command string
		command, rest = cutCommand(rest)
		options, isDeclare := strings.CutPrefix(command, "declare -")
		flags, definition, hasName := strings.Cut(options, " ")
		if !isDeclare || !hasName {
			return environment{}, fmt.Errorf("bash saved %.60q, which declares no variable", command)
		}
		name, _, _ := strings.Cut(definition, "=")
		if !shellNames.has(name) {
			flags = strings.ReplaceAll(strings.TrimPrefix(flags, "-"), "r", "")
			env.variables = append(env.variables, variable{name: name, flags: flags, assignment: definition[len(name):]})
		}
	}
	return env, nil
}

// cutCommand splits text at the first newline outside double quotes and $'...',
// which are the two kinds of quotes that `declare -p` writes.
func cutCommand(text string) (command, rest string) {
	var open byte
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == open:
			open = 0
		case open != 0:
		case c == '"' || c == '\'':
			open = c
		case c == '\n':
			return text[:i], text[i+1:]
		}
	}
	return text, ""
}

// script is the bash that restores the environment.
func (e environment) script() []byte {
	var text bytes.Buffer
	for _, v := range e.variables {
		fmt.Fprintf(&text, "declare -%s %s%s\n", cmp.Or(v.flags, "-"), v.name, v.assignment)
	}
	text.Write(e.code)
	return text.Bytes()
}

// packaged is the script that a binary package carries.
func (e environment) packaged() []byte {
	e.variables = slices.DeleteFunc(slices.Clone(e.variables), func(v variable) bool { return buildNames.has(v.name) })
	return e.script()
}
