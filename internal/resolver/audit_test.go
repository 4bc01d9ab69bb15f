package resolver

import (
	"fmt"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// audit checks a plan against the request, by the exported API alone.
func audit(req Request, plan *Plan) error {
	for _, a := range req.Atoms {
		skipped := slices.ContainsFunc(plan.Skipped, func(f *Failure) bool { return f.Atom.String() == a.String() })
		if !skipped && !slices.ContainsFunc(plan.Tasks, func(t *Task) bool { return t.Root == Target && !t.Bootstrap && copyOf(t).matches(a) }) {
			return fmt.Errorf("nothing meets %s", a)
		}
	}
	earlier := make([]map[*Task]bool, len(plan.Tasks))
	for i, t := range plan.Tasks {
		earlier[i] = map[*Task]bool{}
		for _, before := range t.After {
			if t.Index != i || before.Index >= i {
				return fmt.Errorf("%s waits for %s, which is not earlier", label(t), label(before))
			}
			earlier[i][before] = true
			for indirect := range earlier[before.Index] {
				earlier[i][indirect] = true
			}
		}
		if err := auditTask(req, plan, t, earlier[i]); err != nil {
			return fmt.Errorf("%s: %w", label(t), err)
		}
	}
	return nil
}

func auditTask(req Request, plan *Plan, t *Task, earlier map[*Task]bool) error {
	if unmet := must(unmetUse(t.Package, t.Use)); len(unmet) > 0 || len(t.Package.Masks) > 0 {
		return fmt.Errorf("it is masked, or breaks %q", unmet)
	}
	roots := plan.Roots(t)
	for _, member := range slices.Concat(roots.Build.Tasks, roots.Sysroot.Tasks) {
		if !earlier[member] {
			return fmt.Errorf("it does not wait for %s", label(member))
		}
	}
	tools := install(req.Target, roots.Build)
	sysroot := tools
	if req.Build != nil {
		tools = install(req.Build, roots.Build)
		if sysroot = tools; t.Root == Target {
			sysroot = install(req.Target, roots.Sysroot)
		}
	}
	if err := auditBindings(plan, roots.Build.Tasks, tools); req.Build == nil && err != nil {
		return err
	}
	self := copyOf(t)
	needs := []need{{self, metadata.Bdepend, tools}, {self, metadata.Depend, sysroot}}
	if !t.Package.EAPI.Has(eapi.Bdepend) {
		needs = append(needs, need{self, metadata.Depend, tools})
	}
	for _, m := range []*machine{tools, sysroot} {
		if err := m.consistent(); err != nil {
			return err
		}
		for _, c := range m.built {
			needs = append(needs, need{c, metadata.Rdepend, m}, need{c, metadata.Idepend, tools})
		}
	}
	for _, n := range needs {
		for _, item := range must(n.of.depend(n.key)).Reduce(n.of.use) {
			if !n.in.meets(n, item) {
				return fmt.Errorf("its root does not meet %s in %s of %s", item, n.key, n.of.CPV)
			}
		}
	}
	return nil
}

// auditBindings checks that members have the sub-slots that they are bound to.
// One that was built against the base's copy relies on preserved libraries.
func auditBindings(plan *Plan, members []*Task, m *machine) error {
	for _, member := range members {
		for _, item := range must(plan.Bound(member, metadata.Rdepend)) {
			builtOn := func(t *Task) bool { return copyOf(t).matches(item.Value) }
			if item.Value.SlotOp == atom.SlotEqual && slices.ContainsFunc(plan.Roots(member).Build.Tasks, builtOn) &&
				!m.meets(need{copyOf(member), metadata.Rdepend, m}, item) {
				return fmt.Errorf("its root breaks %s of %s", item, label(member))
			}
		}
	}
	return nil
}

type need struct {
	of  installedCopy
	key metadata.Key
	in  *machine
}

type installedCopy struct {
	*Package
	use atom.Flags
}

func copyOf(t *Task) installedCopy { return installedCopy{t.Package, t.Use} }

func (c installedCopy) matches(a atom.Atom) bool {
	return a.Matches(c.CPV, c.Slot, c.Repo) && a.MatchesUse(c.use, func(f atom.Flag) bool { return c.IUSE[f] })
}

func (c installedCopy) sharesSlot(other installedCopy) bool {
	return c.CPV.Name == other.CPV.Name && c.Slot.Name == other.Slot.Name
}

// machine is a base with a root's contents merged.
type machine struct {
	built, kept []installedCopy
	provided    []atom.CPV
}

func install(system System, contents Contents) *machine {
	m := &machine{provided: system.Provided()}
	for _, t := range contents.Tasks {
		m.built = append(m.built, copyOf(t))
	}
	for _, p := range system.Installed() {
		if c := (installedCopy{p, p.Use}); !slices.Contains(contents.Remove, p.CPV) && !slices.ContainsFunc(m.built, c.sharesSlot) {
			m.kept = append(m.kept, c)
		}
	}
	return m
}

func (m *machine) consistent() error {
	for i, c := range m.built {
		if slices.ContainsFunc(m.built[:i], c.sharesSlot) {
			return fmt.Errorf("its root fills the slot of %s twice", c.CPV)
		}
	}
	for _, old := range m.kept {
		spec, _ := old.depend(metadata.Rdepend) // one that does not parse blocks nothing
		for _, item := range spec.Reduce(old.use) {
			if n := (need{old, metadata.Rdepend, m}); item.Value.Blocker != atom.NoBlock && !(&machine{built: m.built}).meets(n, item) {
				return fmt.Errorf("its root keeps %s, which has %s", old.CPV, item)
			}
		}
	}
	return nil
}

func (m *machine) meets(n need, item depspec.Node[atom.Atom]) bool {
	met := func(child depspec.Node[atom.Atom]) bool { return m.meets(n, child) }
	if item.Kind == depspec.AnyOf {
		return slices.ContainsFunc(item.Children, met) || len(item.Children) == 0 && n.of.EAPI.Has(eapi.EmptyGroupsMatch)
	}
	if item.Kind == depspec.AllOf {
		return every(item.Children, met)
	}
	a := item.Value.Evaluate(n.of.use)
	found := filter(slices.Concat(m.built, m.kept), func(c installedCopy) bool { return c.matches(a) })
	if a.Blocker == atom.NoBlock {
		return len(found) > 0 || slices.ContainsFunc(m.provided, func(cpv atom.CPV) bool {
			return cpv.Name == a.Name && a.Version.Matches(cpv.Version)
		})
	}
	if a.Blocker == atom.StrongBlock && (n.key == metadata.Depend || n.key == metadata.Bdepend) {
		return len(found) == 0
	}
	return every(found, n.of.sharesSlot)
}
