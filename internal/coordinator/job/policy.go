package job

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/digest"
)

// Decision says whether a task needs building.
type Decision struct {
	// Key is that of Build, or the one to build.
	Key digest.Digest
	// Build, unless nil, serves as it is.
	Build *artifacts.Build
	// Last is the package's last build for the target, if the store has it.
	Last *artifacts.Build
	// Reasons says why the last build does not serve. A first build has none.
	Reasons []string
}

// Builds finds the build of a key, or gives nil.
type Builds func(context.Context, digest.Digest) (*artifacts.Build, error)

// Decide applies the job's policy to a task whose dependencies are built. The
// last build serves if nothing that counts has changed. Failing that, any build
// of the very same inputs does, whichever target it was made for.
func (j *Job) Decide(ctx context.Context, index int, built Built, find Builds) (d Decision, err error) {
	t, in := &j.Tasks[index], j.Inputs(index, built)
	d.Key = Key(in)
	if !t.Last.IsZero() {
		if d.Last, err = find(ctx, t.Last); err != nil {
			return d, err
		}
		d.Reasons = []string{"its last build is no longer in the store"}
	}
	if d.Last != nil {
		if d.Reasons = j.changes(t, d.Last, in, built); len(d.Reasons) == 0 {
			d.Key, d.Build = t.Last, d.Last
			return d, nil
		}
	}
	d.Build, err = find(ctx, d.Key)
	return d, err
}

// Linked lists the sonames that a task's package needs and its root has. Any
// other soname that it needs was missing all along.
func (j *Job) Linked(index int, built Built) []string {
	t := &j.Tasks[index]
	return slices.DeleteFunc(slices.Clone(built[index].ABI.Requires), func(soname string) bool { return !j.offers(t, built, soname) })
}

// offers reports whether a task's root has a soname.
func (j *Job) offers(t *Task, built Built, soname string) bool {
	return j.Sonames[t.libraryRoot()][soname] ||
		slices.ContainsFunc(t.own().Tasks, func(i int) bool { return slices.Contains(built[i].ABI.Provides, soname) })
}

// changes lists what has changed since the last build, as far as the policy cares.
func (j *Job) changes(t *Task, last *artifacts.Build, now artifacts.Inputs, built Built) []string {
	before := j.afterMoves(last.Inputs)
	if name := string(partPackage); before[name] != now[name] {
		return []string{fmt.Sprintf("%s takes the place of %s", now[name], before[name])}
	}
	var reasons []string
	for _, c := range changesBetween(before, now) {
		if c.counts(j.Policy, last) {
			reasons = append(reasons, c.String())
		}
	}
	for _, soname := range last.Linked {
		if !j.offers(t, built, soname) {
			reasons = append(reasons, "it needs "+soname+", which its root no longer has")
		}
	}
	return reasons
}

// afterMoves gives the inputs of an earlier build the names of today.
func (j *Job) afterMoves(in artifacts.Inputs) artifacts.Inputs {
	cpv, err := atom.ParseCPV(in[string(partPackage)])
	slot, slotErr := atom.ParseSlot(in[partMetadata.of("SLOT")])
	if len(j.Terms.Moves) == 0 || err != nil || slotErr != nil {
		return in
	}
	table, out := j.moved(), artifacts.Inputs{}
	cpv, slot = table.Package(cpv, slot)
	for name, value := range in {
		switch kind, subject, _ := strings.Cut(name, " "); part(kind) {
		case partMetadata:
			if strings.HasSuffix(subject, "DEPEND") {
				value = table.Depend(value, cpv, slot)
			}
		case partDependency, partInSysroot:
			if dep, err := atom.ParseCPV(subject); err == nil {
				dep.Name = table.Name(dep.Name)
				name = part(kind).of(dep.String())
			}
		case partStatic:
			if dep, err := atom.ParseName(subject); err == nil {
				name = partStatic.of(table.Name(dep).String())
			}
		default:
		}
		out[name] = value
	}
	out[string(partPackage)], out[partMetadata.of("SLOT")] = cpv.String(), slot.String()
	return out
}

// counts reports whether a change calls for a new build.
func (c change) counts(policy Policy, last *artifacts.Build) bool {
	switch c.part {
	case partForced, partTest:
		return c.has
	case partBase, partDependency, partInSysroot:
		return policy == Exact
	case partLibc:
		return policy == Exact || len(last.Package.ABI.Requires) > 0 && !boundsStillMet(c.before, c.now)
	case partStatic:
		// A binary that needs the shared library did not take in the static one.
		shared := slices.ContainsFunc(strings.Fields(c.before), func(soname string) bool { return slices.Contains(last.Linked, soname) })
		return policy != Exact && c.had && c.has && !shared && !strings.HasPrefix(c.now, strings.Fields(c.before)[0])
	default:
		return true
	}
}

// boundsStillMet reports whether the C library is as new as the one built against.
func boundsStillMet(before, now string) bool {
	old, oldErr := depspec.ParseDepend(before, eapi.Latest())
	current, err := depspec.ParseDepend(now, eapi.Latest())
	for bound := range old.Leaves() {
		if !slices.ContainsFunc(slices.Collect(current.Leaves()), func(a atom.Atom) bool { return a.Name == bound.Name && bound.Version.Matches(a.Version.Version) }) {
			return false
		}
	}
	return oldErr == nil && err == nil
}
