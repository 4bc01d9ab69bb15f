package rules

import (
	"fmt"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

func metadataRules() []rule {
	return []rule{
		{"rdepend-default", loses(eapi.RdependDefault), rdependDefault},
		{"bdepend", gains(eapi.Bdepend), bdepend},
		{"empty-group", loses(eapi.EmptyGroupsMatch), emptyGroups},
		{"accumulation", gains(eapi.AccumulateRestrict), accumulation},
	}
}

func rdependDefault(c *check) {
	depend := c.assignments("DEPEND")
	if len(depend) == 0 || len(c.assignments("RDEPEND")) > 0 {
		return
	}
	last := depend[len(depend)-1]
	top := c.file.Stmts[slices.IndexFunc(c.file.Stmts, func(s *syntax.Stmt) bool { return contains(s, last) })]
	if last.function != "" {
		c.manual(last, `RDEPEND no longer defaults to DEPEND; set RDEPEND="${DEPEND}"`)
	} else {
		c.rewrite(last, "RDEPEND no longer defaults to DEPEND, so it is set", insert(c.lineEnd(end(top)), "\nRDEPEND=\"${DEPEND}\""))
	}
}

func (c *check) depend(key metadata.Key) depspec.Spec[atom.Atom] {
	spec, _ := depspec.ParseDepend(c.Values[key], c.From) // one that is wrong has no leaves
	return spec
}

func bdepend(c *check) {
	var own string
	for _, a := range c.assigns {
		own += c.text(a)
	}
	runtime := slices.Collect(c.depend(metadata.Rdepend).Leaves())
	var names []string
	for a := range c.depend(metadata.Depend).Leaves() {
		name := a.Name.String()
		if a.Blocker == atom.NoBlock && strings.Contains(own, name) && !slices.Contains(names, name) &&
			!slices.ContainsFunc(runtime, func(r atom.Atom) bool { return r.Name == a.Name }) {
			names = append(names, name)
		}
	}
	if len(names) > 0 {
		c.advise(c.declaration("DEPEND"), "DEPEND is now for the target alone; for cross builds, move to BDEPEND those of these that run during the build: "+strings.Join(names, ", "))
	}
}

func emptyGroups(c *check) {
	const message = ": an any-of or exactly-one-of group whose members are all conditional no longer holds when it is left empty"
	for _, key := range []metadata.Key{metadata.Depend, metadata.Rdepend, metadata.Pdepend} {
		if canBeEmpty(c.depend(key)) {
			c.manual(c.declaration(string(key)), string(key)+message)
		}
	}
	if required, _ := depspec.ParseRequiredUse(c.Values[metadata.RequiredUse], c.From); canBeEmpty(required) {
		c.manual(c.declaration("REQUIRED_USE"), "REQUIRED_USE"+message)
	}
}

func canBeEmpty[T fmt.Stringer](spec depspec.Spec[T]) bool {
	return slices.ContainsFunc(spec, func(n depspec.Node[T]) bool {
		sure := func(m depspec.Node[T]) bool { return m.Kind != depspec.IfEnabled && m.Kind != depspec.IfDisabled }
		return (n.Kind == depspec.AnyOf || n.Kind == depspec.ExactlyOneOf) && !slices.ContainsFunc(n.Children, sure) || canBeEmpty(n.Children)
	})
}

func accumulation(c *check) {
	for _, a := range c.assignments("RESTRICT", "PROPERTIES") {
		name := a.Name.Value
		if a.Append || c.mentions(a, name) || a.function != "" {
			continue
		}
		for _, e := range c.eclassesOf(c.inherits(), c.To) {
			if slices.ContainsFunc(e.assignments(name), func(other assignment) bool { return other.function == "" && !e.pathTo(other.Assign, c.To).uncertain }) {
				c.manual(a, "this replaced the "+name+" of "+e.name+".eclass, and now adds to it")
			}
		}
	}
}
