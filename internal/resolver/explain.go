package resolver

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
)

// How much of each list a message shows.
const (
	maxOptionsShown  = 3
	maxVersionsShown = 8
	maxNoteLines     = 6
)

// explainUnmet says why nothing meets a dependency.
func explainUnmet(d *dep) []string {
	if !d.isGroup() {
		return explainAtom(d)
	}
	if len(d.options) == 0 {
		return []string{"its USE flags leave this any-of group empty"}
	}
	unmet := filter(leaves(d), func(leaf *dep) bool {
		return !leaf.isBlocker() && !slices.ContainsFunc(slices.Collect(leaf.family.all()), leaf.accepts)
	})
	var lines []string
	for _, leaf := range unmet[:min(len(unmet), maxOptionsShown)] {
		lines = append(lines, explainAtom(leaf)...)
	}
	return lines
}

func explainAtom(d *dep) []string {
	f := d.family
	if f.err != nil {
		return []string{f.err.Error()}
	}
	if near := filter(f.ebuilds(), func(n *node) bool { return d.selects(n) && !d.accepts(n) }); len(near) > 0 {
		return explainFlags(d, cmp.Or(first(near, func(n *node) bool { return n.canBeSetFor(d) }), near[0]))
	}
	if n := first(f.ebuilds(), func(n *node) bool { return n.matches(&d.atom) }); n != nil {
		return []string{fmt.Sprintf("%s would make a conflict or a cycle here", n)}
	}
	// The slot of a masked ebuild is not always known.
	masked := filter(f.masked, func(p *Package) bool {
		a := d.atom
		if p.Slot.Name == "" {
			a.Slot = atom.Slot{}
		}
		return a.Matches(p.CPV, p.Slot, p.Repo)
	})
	if len(masked) > 0 {
		return explainMasks(slices.MinFunc(masked, func(a, b *Package) int { return maskWeight(a) - maskWeight(b) }), f.side)
	}
	return []string{explainAbsence(d)}
}

// maskWeight is least for the ebuild that is easiest to unmask. One with no
// keywords at all is most often a live ebuild, which few mean to get.
func maskWeight(p *Package) int {
	weight := 0
	for _, m := range p.Masks {
		switch {
		case m.Line == "":
			weight += 100
		case strings.HasSuffix(m.Line, "**"):
			weight += 10
		default:
			weight++
		}
	}
	return weight
}

func explainMasks(p *Package, s *side) []string {
	var lines []string
	for _, m := range p.Masks {
		line := fmt.Sprintf("%s is masked: %s", p.CPV, m.Reason)
		if m.At.File != "" {
			line += fmt.Sprintf(" (%s)", m.At)
		}
		lines = append(lines, line)
		if note := strings.TrimSpace(m.Note); note != "" {
			noteLines := strings.Split(note, "\n")
			for _, text := range noteLines[:min(len(noteLines), maxNoteLines)] {
				lines = append(lines, "  "+text)
			}
		}
		if m.Line != "" {
			lines = append(lines, s.advise(m.File, m.Line))
		}
	}
	return lines
}

func explainAbsence(d *dep) string {
	var versions []string
	for _, n := range d.family.ebuilds() {
		versions = append(versions, fmt.Sprintf("%s:%s", n.pkg.CPV.Version, n.pkg.Slot))
	}
	for _, p := range d.family.masked {
		versions = append(versions, p.CPV.Version.String()+" (masked)")
	}
	if len(versions) == 0 {
		return fmt.Sprintf("no repository has %s", d.family.name)
	}
	if len(versions) > maxVersionsShown {
		versions = append(versions[:maxVersionsShown], "...")
	}
	return fmt.Sprintf("no ebuild matches %s; there are %s", d, strings.Join(versions, ", "))
}

func (s *side) advise(file, line string) string {
	if s.root == Build {
		file = "the build root's " + file
	}
	return fmt.Sprintf("add to %s: %s", file, line)
}

func explainFlags(d *dep, n *node) []string {
	var lines, changes []string
	for _, f := range wrongFlags(d, n) {
		state := depspec.FlagState{Flag: f, Off: !n.use[f]}
		switch {
		case !n.pkg.IUSE[f]:
			lines = append(lines, fmt.Sprintf("%s has no flag %s in IUSE", n, f))
		case n.pkg.Pinned[f] && state.Off:
			lines = append(lines, fmt.Sprintf("the profile masks the flag %s of %s", f, n),
				n.advise("profile/package.use.mask", "-"+string(f)))
			changes = append(changes, n.change(f))
		case n.pkg.Pinned[f]:
			lines = append(lines, fmt.Sprintf("the profile forces the flag %s of %s", f, n),
				n.advise("profile/package.use.force", "-"+string(f)))
			changes = append(changes, n.change(f))
		default:
			changes = append(changes, n.change(f))
		}
	}
	if len(changes) == 0 {
		return lines
	}
	return append(lines, fmt.Sprintf("%s is configured with other USE flags", n), n.advise("package.use", changes...))
}

// change is the word of package.use that toggles a flag.
func (n *node) change(f atom.Flag) string {
	if n.use[f] {
		return "-" + string(f)
	}
	return string(f)
}

func (n *node) advise(file string, words ...string) string {
	return n.family.side.advise("etc/portage/"+file, fmt.Sprintf("=%s %s", n.pkg.CPV, strings.Join(words, " ")))
}

func explainRequiredUse(n *node) []string {
	lines := []string{fmt.Sprintf("the USE flags of %s break its REQUIRED_USE: %s", n, n.unmet)}
	spec, _ := n.pkg.requiredUse() // it was parsed when n was read
	free := filter(slices.Concat(flagsIn(n.unmet), flagsIn(spec)), func(f atom.Flag) bool { return !n.isFixed(f) })
	for use := range variations(n.use, free) {
		if len(depspec.Unmet(spec, use, n.pkg.EAPI)) > 0 {
			continue
		}
		var changes []string
		for _, f := range n.pkg.IUSE.Sorted() {
			if use[f] != n.use[f] {
				changes = append(changes, n.change(f))
			}
		}
		return append(lines, n.advise("package.use", changes...))
	}
	return lines
}

func explainCycle(cycle []step) []string {
	lines := []string{"no USE flag opens this cycle; add one of its packages to the base:"}
	for _, at := range cycle {
		lines = append(lines, "  "+describe(at.dep))
	}
	return lines
}

func explainConflict(r *root, c conflict) []string {
	verb := [...]string{toBuild: "building", toRun: "installing"}[r.purpose]
	what := fmt.Sprintf("both %s and %s, which share a slot", c.a, c.b)
	switch {
	case c.blocker == nil:
	case c.a == r.owner:
		what = fmt.Sprintf("%s, which it blocks (%s in %s)", c.b, c.blocker, c.blocker.key)
	default:
		what = fmt.Sprintf("both %s and %s, which it blocks (%s in %s)", c.a, c.b, c.blocker, c.blocker.key)
	}
	lines := []string{fmt.Sprintf("%s %s needs %s:", verb, r.owner, what)}
	for _, n := range [...]*node{c.a, c.b} {
		for _, d := range r.path(n) {
			if line := "  " + describe(d); !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// path is a chain from the root's owner to n, which ends if it can in a
// dependency that nothing else in n's slot would meet.
func (r *root) path(n *node) []*dep {
	var path []*dep
	for steps := r.steps; n != r.owner && len(path) < maxChain; {
		i := slices.IndexFunc(steps, func(at step) bool {
			rivals := filter(n.family.inUse(), func(m *node) bool { return m != n && m.sharesSlot(n) })
			return at.node == n && len(path) == 0 && !slices.ContainsFunc(rivals, func(m *node) bool { return m.matches(&at.atom) })
		})
		if i < 0 {
			if i = slices.IndexFunc(steps, func(at step) bool { return at.node == n }); i < 0 {
				break
			}
		}
		path, n, steps = append(path, steps[i].dep), steps[i].owner, steps[:i]
	}
	slices.Reverse(path)
	return path
}
