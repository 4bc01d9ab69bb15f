package evaluator

import (
	"slices"
	"strings"
)

// options are those of set and shopt that scripts may change.
type options struct{ noglob, extglob, nullglob, failglob bool }

func (sh *shell) setOptions(args []string) {
	refuseIf(len(args) == 0, "a list of all variables")
	switch sh.status = 0; {
	case args[0] == "--":
		sh.args = args[1:]
	case slices.Equal(args, []string{"-f"}) || slices.Equal(args, []string{"-o", "noglob"}):
		sh.noglob = true
	case slices.Equal(args, []string{"+f"}) || slices.Equal(args, []string{"+o", "noglob"}):
		sh.noglob = false
	default:
		refuseIf(strings.HasPrefix(args[0], "-") || strings.HasPrefix(args[0], "+"), "an option of set")
		sh.args = args
	}
}

func (sh *shell) shopt(args []string) {
	refuseIf(len(args) < 2, "a list of all options")
	flags, name := strings.Join(args[:len(args)-1], ""), args[len(args)-1]
	if name == "noglob" && (flags == "-p-o" || flags == "-o-p" || flags == "-po") {
		sh.report(sh.noglob, "set -o noglob\n", "set +o noglob\n")
		return
	}
	var option *bool
	switch name {
	case "extglob":
		option = &sh.extglob
	case "nullglob":
		option = &sh.nullglob
	case "failglob":
		option = &sh.failglob
	default:
		refuse("the option " + name)
	}
	switch flags {
	case "-s", "-u":
		*option, sh.status = flags == "-s", 0
	case "-q":
		sh.succeedIf(*option)
	case "-p":
		sh.report(*option, "shopt -s "+name+"\n", "shopt -u "+name+"\n")
	default:
		refuse("an unusual use of shopt")
	}
}

func (sh *shell) report(holds bool, yes, no string) {
	if sh.succeedIf(holds); holds {
		sh.print(yes)
	} else {
		sh.print(no)
	}
}
