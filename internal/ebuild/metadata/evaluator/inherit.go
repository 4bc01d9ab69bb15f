package evaluator

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// inheritance is what the eclasses have given so far (PMS 10).
type inheritance struct {
	accumulated []accumulator
	direct      []string // the eclasses that the ebuild itself names
	exported    []string // by the eclasses that are being sourced, innermost last
	depth       int
}

// accumulator collects what eclasses set one variable to.
type accumulator struct {
	name   string
	values []string
}

func (sh *shell) sourceEbuild() {
	e := sh.ebuild.EAPI
	names := []string{"IUSE", "REQUIRED_USE", "DEPEND", "RDEPEND", "PDEPEND", "BDEPEND", "IDEPEND", "PROPERTIES", "RESTRICT"}
	if !e.Has(eapi.AccumulateRestrict) {
		names = names[:len(names)-2]
	}
	sh.inherit.accumulated = make([]accumulator, len(names))
	for i, name := range names {
		sh.inherit.accumulated[i].name = name
	}
	sh.set("S", sh.get("WORKDIR")+"/"+sh.get("P"))
	sh.failglob = e.Has(eapi.Failglob)

	sh.pushFrame("the ebuild", libraryFrame)
	sh.ebuild.Script.run(sh)
	refuseIf(sh.status != 0, "sourcing failed")
	sh.finishEbuild()
}

func (sh *shell) finishEbuild() {
	e := sh.ebuild.EAPI
	sh.set("EAPI", cmp.Or(sh.get("EAPI"), "0"))
	refuseIf(sh.get("EAPI") != e.String(), "the EAPI changed")
	if _, set := sh.lookup("RDEPEND").element(key{}); !set && e.Has(eapi.RdependDefault) {
		sh.set("RDEPEND", sh.get("DEPEND"))
	}
	for _, a := range sh.inherit.accumulated {
		sh.set(a.name, sh.get(a.name)+" "+strings.Join(a.values, " "))
	}
	if !e.Has(eapi.Bdepend) {
		sh.set("BDEPEND", "")
	}
	if !e.Has(eapi.Idepend) {
		sh.set("IDEPEND", "")
	}
	sh.set("DEFINED_PHASES", cmp.Or(strings.Join(sh.definedPhases(), " "), "-"))
	sh.bind("INHERIT", &variable{assigned: true, text: strings.Join(sh.inherit.direct, " ")})
}

func (sh *shell) definedPhases() (phases []string) {
	for _, phase := range []struct {
		function string
		feature  eapi.Feature
	}{
		{"src_compile", ""}, {"pkg_config", ""}, {"src_configure", eapi.SrcConfigure}, {"pkg_info", ""},
		{"src_install", ""}, {"pkg_nofetch", ""}, {"pkg_postinst", ""}, {"pkg_postrm", ""}, {"pkg_preinst", ""},
		{"src_prepare", eapi.SrcPrepare}, {"pkg_prerm", ""}, {"pkg_pretend", eapi.PkgPretend}, {"pkg_setup", ""},
		{"src_test", ""}, {"src_unpack", ""},
	} {
		if sh.functions[phase.function] != nil && (phase.feature == "" || sh.ebuild.EAPI.Has(phase.feature)) {
			phases = append(phases, phase.function[len("src_"):])
		}
	}
	return phases
}

func (sh *shell) inheritAll(names []string) {
	refuseIf(sh.id != 0, "inherit in a subshell")
	for _, name := range names {
		if name == "" {
			break
		}
		if sh.get("ECLASS") == "" {
			sh.inherit.direct = append(sh.inherit.direct, name)
		}
		sh.enter("inherit", libraryFrame, nil, func(sh *shell) { sh.inheritOne(name) })
		if inherited := sh.get("INHERITED"); inherited == "" {
			sh.set("INHERITED", name)
		} else if sh.charge(len(inherited)); !slices.Contains(strings.Fields(inherited), name) {
			sh.set("INHERITED", inherited+" "+name)
		}
	}
	sh.status = 0
}

// inheritOne sources an eclass with the accumulated variables hidden, and
// collects what it sets them to.
func (sh *shell) inheritOne(name string) {
	refuseIf(!isLetter(name[0]) && name[0] != '_' || span(name, isWordByte) < len(name), "an invalid eclass name")
	eclass, err := sh.ebuild.Eclass(name)
	if err != nil {
		refuse(err.Error())
	}
	sh.makeLocal("ECLASS")
	sh.set("ECLASS", name)
	in := &sh.inherit
	outer, exported := make([]value, len(in.accumulated)), len(in.exported)
	for i, a := range in.accumulated {
		outer[i] = sh.withdraw(a.name)
	}

	in.depth++
	sh.enter(name+".eclass", libraryFrame, nil, eclass.run)
	refuseIf(sh.status != 0, "sourcing failed")
	in.depth--
	sh.noglob = false

	for i := range in.accumulated {
		a := &in.accumulated[i]
		if given := sh.withdraw(a.name); given.set {
			a.values = append(a.values, given.text)
		}
		if outer[i].set {
			sh.set(a.name, outer[i].text)
		}
	}
	for _, function := range in.exported[exported:] {
		sh.export(function, name+"_"+function)
	}
	in.exported = in.exported[:exported]
}

// withdraw unsets a variable and returns what it held.
func (sh *shell) withdraw(name string) value {
	text, set := sh.lookup(name).element(key{})
	sh.charge(len(text))
	sh.unset(name)
	return value{text: text, set: set}
}

func (sh *shell) export(function, target string) {
	checkFunctionName(function)
	refuseIf(sh.functions[target] == nil, "an exported function that is not defined")
	sh.define(function, func(sh *shell) { sh.call(target, sh.args) })
}

func (sh *shell) exportFunctions(args []string) {
	refuseIf(sh.id != 0 || sh.inherit.depth == 0 || sh.get("ECLASS") == "", "EXPORT_FUNCTIONS outside an eclass")
	for _, arg := range args {
		sh.inherit.exported = append(sh.inherit.exported, strings.FieldsFunc(arg, isBlankRune)...)
	}
	sh.status = 0
}

func isBlankRune(r rune) bool { return r == ' ' || r == '\t' || r == '\n' }
