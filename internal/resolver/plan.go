package resolver

import "github.com/rookery-farm/rookery/ebuild/atom"

// Plan is the builds that meet a request. Its methods are safe for concurrent
// use.
type Plan struct {
	// Tasks is in an order in which they can be built.
	Tasks []*Task
	// Skipped is the atoms of a KeepGoing request that cannot be built.
	Skipped []*Failure
}

// Task is one build.
type Task struct {
	Index   int // in Plan.Tasks
	Root    Root
	Package *Package
	// Use is Package.Use, except in a Bootstrap build.
	Use atom.Flags
	// Bootstrap marks a build with other flags that opens a cycle. It is not
	// published.
	Bootstrap bool
	// Runtime is the tasks that meet RDEPEND, PDEPEND and IDEPEND, which a
	// client needs beside this one. It may form cycles.
	Runtime []*Task
	// After is the tasks to wait for. Each has a lower Index, and once they are
	// built, so is all of Roots.
	After []*Task

	node *node
}

// Contents is what one root of a build has beyond the base.
type Contents struct {
	// Tasks is in the order of merging.
	Tasks []*Task
	// Remove is packages of the base that a blocker takes out. A package that
	// one of Tasks replaces in its slot is not listed.
	Remove []atom.CPV
}

// Roots is all that a build sees: its declared dependencies and, to any depth,
// what those need in order to be installed and to run.
type Roots struct {
	// Build goes into /.
	Build Contents
	// Sysroot goes into SYSROOT. Only a cross build's Target tasks have one.
	Sysroot Contents
}
