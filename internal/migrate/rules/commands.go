package rules

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

func commandRules() []rule {
	return []rule{
		{"dohard", loses(eapi.Dohard), banned("dohard", "make the link with ln in ${ED}, or use dosym")},
		{"dosed", loses(eapi.Dosed), banned("dosed", "run sed -i on the file in ${ED}")},
		{"einstall", loses(eapi.Einstall), banned("einstall", `use emake DESTDIR="${D}" install, or pass the paths that the Makefile takes`)},
		{"dohtml", reaches(eapi.Eapply), dohtml},
		{"dolib", loses(eapi.Dolib), dolib},
		{"host-root", loses(eapi.QueryHostRoot), hostRoot},
		{"domo-into", loses(eapi.DomoInto), after("into", "domo now ignores into, and installs in /usr/share/locale", "domo")},
		{"hasq", loses(eapi.Hasq), renamed("hasq", "has")},
		{"useq", loses(eapi.Useq), renamed("useq", "use")},
		{"hasv", loses(eapi.Hasv), banned("hasv", "use has, and echo the word")},
		{"insopts", loses(eapi.WideInsopts), after("insopts", "insopts no longer reaches this command; set the mode or owner with fperms or fowners",
			"doconfd", "newconfd", "doenvd", "newenvd", "doheader", "newheader")},
		{"exeopts", loses(eapi.WideExeopts), after("exeopts", "exeopts no longer reaches this command; set the mode or owner with fperms or fowners", "doinitd", "newinitd")},
		{"dosym8", reaches(eapi.DosymRelative), renamed("dosym8", "dosym")},
		{"assert", loses(eapi.Assert), assert},
		{"domo", loses(eapi.Domo), banned("domo", "use insinto /usr/share/locale/LANGUAGE/LC_MESSAGES and newins")},
		{"nonfatal-die", gains(eapi.DieNonfatal), nonfatalDie},
		{"global-helper", gains(eapi.Failglob), globalHelpers},
		{"image-symlink", loses(eapi.RewriteSymlinks), imageSymlinks},
	}
}

func banned(command, instead string) func(*check) {
	return func(c *check) {
		for _, k := range c.callsTo(command) {
			c.manual(k.word, command+" is banned; "+instead)
		}
	}
}

func renamed(command, to string) func(*check) {
	return func(c *check) {
		for _, k := range c.callsTo(command) {
			c.rename(k, to, command+" becomes "+to)
		}
	}
}

// after finds commands that a setting reaches: a later one in its function, or
// one in any other function.
func after(setting, message string, commands ...string) func(*check) {
	return func(c *check) {
		for _, k := range c.callsTo(commands...) {
			if slices.ContainsFunc(c.callsTo(setting), func(s *call) bool { return s.function != k.function || start(s) < start(k) }) {
				c.manual(k.word, message)
			}
		}
	}
}

func dohtml(c *check) {
	const instead = "use docinto html and dodoc -r, which also installs the files whose suffixes dohtml passed over"
	if !c.To.Has(eapi.Dohtml) {
		banned("dohtml", instead)(c)
		return
	}
	for _, k := range c.callsTo("dohtml") {
		c.advise(k.word, "dohtml is deprecated; "+instead)
	}
}

func dolib(c *check) {
	banned("libopts", "set the mode with fperms")(c)
	for _, k := range c.callsTo("dolib") {
		other := func(w *syntax.Word) bool { return !strings.HasSuffix(literal(w), ".a") }
		if len(c.callsTo("libopts")) > 0 || slices.ContainsFunc(k.args, other) {
			c.manual(k.word, "dolib is banned; use dolib.a, which installs with mode 0644 as dolib did, or dolib.so, with 0755")
		} else {
			c.rename(k, "dolib.a", "dolib becomes dolib.a")
		}
	}
}

func hostRoot(c *check) {
	for _, k := range c.callsTo("has_version", "best_version") {
		if k.hasArg("--host-root") {
			c.rewrite(k.word, "--host-root becomes -b", replace(k.args[0], "-b"))
		}
	}
}

func assert(c *check) {
	const message = "assert becomes pipestatus || die"
	for _, k := range c.callsTo("assert") {
		stmt, _ := c.parent[k.CallExpr].(*syntax.Stmt)
		if _, joined := c.parent[stmt].(*syntax.BinaryCmd); k.nonfatal || stmt.Negated || len(k.Assigns) > 0 {
			c.manual(k.word, message)
		} else if joined {
			c.rename(k, "{ pipestatus || die", message, insert(end(k), "; }"))
		} else {
			c.rename(k, "pipestatus || die", message)
		}
	}
}

func nonfatalDie(c *check) {
	for _, k := range c.callsTo("die") {
		if !k.hasArg("-n") && slices.ContainsFunc(c.calls, func(outer *call) bool { return outer.nonfatal && outer.name == k.function }) {
			c.advise(k.word, k.function+" is run by nonfatal, which this die ignores; write die -n || return")
		}
	}
}

func globalHelpers(c *check) {
	for _, k := range c.callsTo("use", "usev", "useq", "usex", "use_with", "use_enable", "in_iuse", "has_version", "best_version", "get_libdir") {
		if k.function == "" {
			c.manual(k.word, k.name+" is not allowed at global scope; move it into a phase, or use a USE-conditional group")
		}
	}
}

func imageSymlinks(c *check) {
	for _, k := range c.callsTo("dosym", "ln") {
		operands := slices.DeleteFunc(slices.Clone(k.args), func(w *syntax.Word) bool { return strings.HasPrefix(literal(w), "-") })
		option := func(letter string) bool {
			return slices.ContainsFunc(k.args, func(w *syntax.Word) bool {
				return strings.HasPrefix(literal(w), "-") && strings.Contains(literal(w), letter)
			})
		}
		if len(operands) > 0 && (k.name == "dosym" || option("s")) && !option("r") && strings.HasPrefix(expand(operands[0], map[string]string{"D": "\x01", "ED": "\x01"}), "\x01") {
			c.manual(k.word, "a leading ${D} is no longer cut from a link's target; leave it out, or use dosym -r")
		}
	}
}
