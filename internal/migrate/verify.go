package migrate

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/compare"
	"github.com/rookery-farm/rookery/internal/migrate/rules"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Outcome is one build: its package, or why there is none.
type Outcome struct {
	Package *protocol.Package
	Problem string
}

// Order asks for builds from one state of the repositories.
type Order struct {
	Repos    []string
	Packages []atom.CPV
	// Second asks for builds other than the ones that the store has of the same inputs.
	Second bool
}

// Verifier builds ebuilds in two states of a tree, and compares the packages.
type Verifier struct {
	// Build publishes nothing, and reuses what the store has. It has an Outcome
	// for each package of the Order.
	Build func(context.Context, Order) (map[atom.CPV]Outcome, error)
	Store artifacts.Store
	// Dependents also builds the ebuilds that depend directly on a changed one.
	Dependents bool
}

// expected is the metadata that a move to another EAPI changes by its nature.
// USE differs in its implicit flags, and IUSE is compared.
var expected = []string{"EAPI", "INHERITED", "DEFINED_PHASES", "IUSE_EFFECTIVE", "USE", "NEEDED"}

// Migration verifies each ebuild of a report that has a rewritten form, also one
// that needs work. It lays the new tree out below tempDir.
func (v Verifier) Migration(ctx context.Context, t *Tree, report *Report, tempDir string) error {
	changes, err := t.Changes(report, false, Ready, NeedsWork)
	if err != nil || changes.Ebuilds == 0 {
		return err
	}
	dir, err := os.MkdirTemp(tempDir, "migrated-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if dir, err = filepath.EvalSymlinks(dir); err == nil {
		err = changes.copyTo(dir)
	}
	if err != nil {
		return err
	}
	after := t.Dirs()
	after[len(after)-1] = dir
	changed := slices.DeleteFunc(slices.Clone(report.Ebuilds), func(e *Ebuild) bool { return e.rewritten == nil })
	err = v.verify(ctx, t, after, report, changed)
	for _, e := range report.Ebuilds {
		e.Error = strings.ReplaceAll(e.Error, dir, t.last.Dir())
	}
	return err
}

func (v Verifier) verify(ctx context.Context, before *Tree, after []string, report *Report, ebuilds []*Ebuild) error {
	if v.Dependents {
		dependents := before.dependents(ctx, ebuilds, report.Ebuilds)
		ebuilds, report.Ebuilds = append(ebuilds, dependents...), append(report.Ebuilds, dependents...)
	}
	old, err := v.build(ctx, Order{Repos: before.Dirs()}, ebuilds)
	if err != nil {
		return err
	}
	ebuilds = keepBuilt(ebuilds, old, FailedBefore)
	changed, err := v.build(ctx, Order{Repos: after}, ebuilds)
	if err != nil {
		return err
	}
	var doubtful []*Ebuild
	for _, e := range keepBuilt(ebuilds, changed, Fails) {
		if e.Differences, err = compare.Packages(ctx, v.Store, *old[e.CPV].Package, *changed[e.CPV].Package, expected...); err != nil {
			return err
		}
		if e.settle(); slices.ContainsFunc(e.Differences, compare.Difference.OnlyContent) {
			doubtful = append(doubtful, e)
		}
	}
	return v.discountNoise(ctx, before, old, doubtful)
}

func (v Verifier) build(ctx context.Context, order Order, ebuilds []*Ebuild) (map[atom.CPV]Outcome, error) {
	if len(ebuilds) == 0 {
		return nil, nil
	}
	for _, e := range ebuilds {
		order.Packages = append(order.Packages, e.CPV)
	}
	return v.Build(ctx, order)
}

// keepBuilt gives a status to the ebuilds that have no package, and returns the others.
func keepBuilt(ebuilds []*Ebuild, outcomes map[atom.CPV]Outcome, otherwise Status) []*Ebuild {
	return slices.DeleteFunc(ebuilds, func(e *Ebuild) bool {
		if outcomes[e.CPV].Package == nil {
			e.Status, e.Error = otherwise, outcomes[e.CPV].Problem
		}
		return outcomes[e.CPV].Package == nil
	})
}

func (e *Ebuild) settle() {
	if e.Status = Identical; len(e.Differences) > 0 {
		e.Status = Differs
	}
}

// discountNoise builds old ebuilds a second time. A file whose content differs
// then too says nothing about the change.
func (v Verifier) discountNoise(ctx context.Context, before *Tree, old map[atom.CPV]Outcome, ebuilds []*Ebuild) error {
	again, err := v.build(ctx, Order{Repos: before.Dirs(), Second: true}, ebuilds)
	if err != nil {
		return err
	}
	for _, e := range ebuilds {
		if again[e.CPV].Package == nil {
			continue
		}
		noise, err := compare.Packages(ctx, v.Store, *old[e.CPV].Package, *again[e.CPV].Package)
		if err != nil {
			return err
		}
		e.Differences = slices.DeleteFunc(e.Differences, func(d compare.Difference) bool {
			noisy := d.OnlyContent() && slices.ContainsFunc(noise, func(n compare.Difference) bool { return n.Path == d.Path })
			if noisy {
				e.Noise = append(e.Noise, d.Path)
			}
			return noisy
		})
		e.settle()
	}
	return nil
}

// dependents lists the ebuilds of every repository that name one of some
// ebuilds' packages, less those that are listed already.
func (t *Tree) dependents(ctx context.Context, of, listed []*Ebuild) (found []*Ebuild) {
	names, known := map[atom.Name]bool{}, map[atom.CPV]bool{}
	for _, e := range of {
		names[e.CPV.Name] = true
	}
	for _, e := range listed {
		known[e.CPV] = true
	}
	for _, r := range slices.Backward(t.repos) {
		ebuilds, _ := r.AllEbuilds() // what cannot be listed cannot be built
		for _, e := range ebuilds {
			if !known[e.CPV] && slices.ContainsFunc(t.needs(ctx, e, false), func(n atom.Name) bool { return names[n] }) {
				known[e.CPV], found = true, append(found, &Ebuild{CPV: e.CPV, Path: e.Path, Dependent: true, Findings: []rules.Finding{}})
			}
		}
	}
	return found
}
