package rules

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

func eclassRules() []rule {
	return []rule{
		{"versionator", reaches(eapi.VerCommands), versionator},
		{"moved-function", reaches(eapi.VerCommands), movedFunctions},
		{"banned-eclass", reaches(eapi.Eapply), bannedEclasses},
		{"absorbed-eclass", always, absorbedEclasses},
		{"eclass-refuses", always, refusingEclasses},
	}
}

// absorbed lists the eclasses that an EAPI's own commands can make needless.
var absorbed = map[string]eapi.Feature{
	"eutils": eapi.Eapply, "epatch": eapi.Eapply, "multilib": eapi.GetLibdir, "versionator": eapi.VerCommands, "eapi7-ver": eapi.VerCommands,
	"eapi8-dosym": eapi.DosymRelative, "eapi9-ver": eapi.VerReplacing, "eapi9-pipestatus": eapi.Pipestatus, "edo": eapi.Edo,
}

// retired are those of them that will never support a new EAPI.
var retired = []string{"eutils", "epatch", "versionator"}

// builtIn gives the feature with which a command that was an eclass's becomes the EAPI's.
var builtIn = map[string]eapi.Feature{
	"usex": eapi.Usex, "in_iuse": eapi.InIuse, "einstalldocs": eapi.Einstalldocs, "get_libdir": eapi.GetLibdir, "eqawarn": eapi.VerCommands,
	"ver_cut": eapi.VerCommands, "ver_rs": eapi.VerCommands, "ver_test": eapi.VerCommands,
	"ver_replacing": eapi.VerReplacing, "pipestatus": eapi.Pipestatus, "edo": eapi.Edo,
}

// newHomes gives the eclass of each function that eutils used to bring.
var newHomes = map[string]string{
	"make_desktop_entry": "desktop", "make_session_desktop": "desktop", "domenu": "desktop", "newmenu": "desktop", "doicon": "desktop", "newicon": "desktop",
	"estack_push": "estack", "estack_pop": "estack", "evar_push": "estack", "evar_pop": "estack",
	"eshopts_push": "estack", "eshopts_pop": "estack", "eumask_push": "estack", "eumask_pop": "estack",
	"preserve_old_lib": "preserve-libs", "preserve_old_lib_notify": "preserve-libs", "ecvs_clean": "vcs-clean", "esvn_clean": "vcs-clean", "egit_clean": "vcs-clean",
	"edos2unix": "edos2unix", "strip-linguas": "strip-linguas", "make_wrapper": "wrapper", "optfeature": "optfeature",
	"prune_libtool_files": "", "emktemp": "", "path_exists": "", "use_if_iuse": "", "built_with_use": "",
}

// inherited is one name after inherit.
type inherited struct {
	name string
	word *syntax.Word
	call *call
}

// inherits lists what the ebuild itself inherits.
func (c *check) inherits() (list []inherited) {
	for _, k := range c.callsTo("inherit") {
		for _, w := range k.args {
			list = append(list, inherited{name: literal(w), word: w, call: k})
		}
	}
	return list
}

func (c *check) inheritsOne(names ...string) bool {
	return slices.ContainsFunc(c.inherits(), func(i inherited) bool { return slices.Contains(names, i.name) })
}

// kept is inherits, less what an edit has taken out.
func (c *check) kept() []inherited {
	return slices.DeleteFunc(c.inherits(), func(i inherited) bool { return slices.ContainsFunc(c.edits, replace(i.word, "").overlaps) })
}

func (c *check) eclassesOf(list []inherited, e *eapi.EAPI) []*eclass {
	var names []string
	for _, i := range list {
		names = append(names, i.name)
	}
	return c.Library.closure(names, e)
}

func defines(eclasses []*eclass, function string) bool {
	return slices.ContainsFunc(eclasses, func(e *eclass) bool { return e.functions[function] != nil })
}

func movedFunctions(c *check) {
	if !c.inheritsOne("eutils") {
		return
	}
	others := c.eclassesOf(slices.DeleteFunc(c.inherits(), func(i inherited) bool { return i.name == "eutils" }), c.To)
	for _, k := range c.calls {
		if home, moved := newHomes[k.name]; moved && c.functions[k.name] == nil && !defines(others, k.name) && home == "" {
			c.manual(k.word, k.name+" is gone with eutils; write out what it did")
		} else if moved && c.functions[k.name] == nil && !defines(others, k.name) {
			c.manual(k.word, k.name+" has left eutils; inherit "+home)
		}
	}
}

func bannedEclasses(c *check) {
	for _, i := range c.inherits() {
		switch i.name {
		case "base":
			c.manual(i.word, "base.eclass is banned; the default phases do what it did, with PATCHES applied at -p1")
		case "autotools-utils", "autotools-multilib":
			c.manual(i.word, i.name+".eclass is banned; use the default phases, with autotools or multilib-minimal where needed")
		}
	}
}

func absorbedEclasses(c *check) {
	var needless []inherited
	for _, i := range c.inherits() {
		if feature, ok := absorbed[i.name]; !ok || !c.To.Has(feature) {
			continue
		}
		// One that still works is left alone, unless this very move makes it needless.
		e := c.Library.find(i.name)
		works := e != nil && !e.under[c.To].refuses
		if works && c.From.Has(absorbed[i.name]) && !slices.ContainsFunc(c.calls, func(k *call) bool { return k.renamed && e.functions[k.name] != nil }) {
			continue
		}
		if k := c.firstNeed(i); k == nil {
			needless = append(needless, i)
		} else if !works && slices.Contains(retired, i.name) {
			c.manual(k, "this needs "+i.name+".eclass, which is retired; inherit the eclass that has it now, or write it out")
			c.edits = append(c.edits, replace(i.word, i.name)) // so that it is not called a blocker too
		}
	}
	for _, i := range needless {
		c.rewrite(i.word, "EAPI "+c.To.String()+" has all that the ebuild uses of "+i.name+".eclass, so it is not inherited", c.removal(i, needless)...)
	}
}

// firstNeed finds a use of anything that only this inherit brings.
func (c *check) firstNeed(i inherited) syntax.Node {
	rest := c.eclassesOf(slices.DeleteFunc(c.inherits(), func(other inherited) bool { return absorbed[other.name] != "" }), c.To)
	own := c.Library.closure([]string{i.name}, c.From)
	for _, k := range c.calls {
		_, moved := newHomes[k.name]
		known := defines(own, k.name) || len(own) == 0 && (moved && i.name == "eutils" || isVersionator(k.name) && i.name == "versionator" || k.name == "epatch")
		if known && !k.renamed && !c.To.Has(builtIn[k.name]) && c.functions[k.name] == nil && !defines(rest, k.name) {
			return k.word
		}
	}
	for _, e := range slices.DeleteFunc(own, func(e *eclass) bool { return slices.Contains(rest, e) }) {
		if e.under[c.From].exports {
			return i.word
		}
		for _, a := range e.assigns {
			if used := c.expansions(a.Name.Value); a.function == "" && len(used) > 0 && len(c.assignments(a.Name.Value)) == 0 {
				return used[0]
			}
		}
	}
	return nil
}

// removal takes a name out of its inherit, or the whole command if no name stays.
func (c *check) removal(i inherited, all []inherited) []edit {
	goes := func(w *syntax.Word) bool {
		return slices.ContainsFunc(all, func(other inherited) bool { return other.word == w })
	}
	at := slices.Index(i.call.Args, i.word)
	if slices.ContainsFunc(i.call.args, func(w *syntax.Word) bool { return !goes(w) }) {
		return []edit{{end(i.call.Args[at-1]), end(i.word), ""}}
	}
	if i.word != i.call.args[0] {
		return nil
	}
	from, to := c.lineStart(start(i.call)), c.lineEnd(end(i.call))
	_, first := c.indent(i.call)
	if c.parent[c.parent[i.call.CallExpr]] != syntax.Node(c.file) || !first || strings.TrimSpace(string(c.Source[end(i.call):to])) != "" {
		return []edit{replace(i.call, ":")}
	}
	to = min(to+1, len(c.Source))
	if strings.HasSuffix(string(c.Source[:from]), "\n\n") && strings.HasPrefix(string(c.Source[to:]), "\n") {
		to++ // and one of the two blank lines
	}
	return []edit{{from, to, ""}}
}

func refusingEclasses(c *check) {
	for _, i := range c.kept() {
		if c.pathTo(i.word, c.To).excluded {
			continue
		}
		for _, e := range c.Library.closure([]string{i.name}, c.To) {
			if !e.under[c.To].refuses || slices.Contains(c.refusing, e.name) {
				continue
			}
			c.refusing = append(c.refusing, e.name)
			message := e.name + ".eclass refuses EAPI " + c.To.String()
			if e.name != i.name {
				message += ", and " + i.name + ".eclass inherits it"
			}
			c.report(Blocking, i.word, message)
		}
	}
}
