package job

import (
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Job is a plan with its recipes. It is stored with its run, so that neither a
// change to the tree nor a new coordinator changes what the run builds.
type Job struct {
	Terms  binhost.Terms `json:"terms"`
	Policy Policy        `json:"policy,omitempty"`
	Base   digest.Digest `json:"base"`
	Arch   protocol.Arch `json:"arch"` // of the workers
	// NativeBase is the base of the tasks that have an Arch of their own.
	NativeBase digest.Digest `json:"native_base,omitzero"`
	Offline    bool          `json:"offline,omitempty"`
	Tasks      []Task        `json:"tasks"`
	Unmet      []Unmet       `json:"unmet,omitempty"`
	// Files holds every recipe's files, by digest.
	Files map[digest.Digest]File `json:"files"`
	// Sonames holds the base's shared libraries, by Task.libraryRoot.
	Sonames map[string]map[string]bool `json:"sonames,omitempty"`

	moves moveTable
}

// File is the content of a recipe's file.
type File struct {
	Data []byte `json:"data"`
	// Meaning stands for a bash file in build keys.
	Meaning Meaning `json:"meaning,omitzero"`
}

// Task is one build. Other tasks are named by their index.
type Task struct {
	protocol.TaskInfo
	Requested bool            `json:"requested,omitempty"`
	Recipe    protocol.Recipe `json:"recipe"`
	// Problem, if set, is why there is no recipe.
	Problem *protocol.Failure `json:"problem,omitempty"`
	After   []int             `json:"after,omitempty"`
	Runtime []int             `json:"runtime,omitempty"`
	Build   Root              `json:"build,omitzero"`
	Sysroot Root              `json:"sysroot,omitzero"`

	// Arch is set for a task of a cross target that is built natively.
	Arch protocol.Arch `json:"arch,omitempty"`

	// Last is the key of the package's last build for the target, if it has had one.
	Last digest.Digest `json:"last,omitzero"`
	// Forced, if set, is the run that asks for a build whatever has changed.
	Forced protocol.RunID `json:"forced,omitempty"`
	// Links lists the tasks of its root that DEPEND names.
	Links []int `json:"links,omitempty"`
	// BaseArchives sums the static libraries of each such package of the base.
	BaseArchives map[string]string `json:"base_archives,omitempty"`
}

// Root is protocol.Root before its packages are built.
type Root struct {
	Tasks  []int      `json:"tasks,omitempty"`
	Remove []atom.CPV `json:"remove,omitempty"`
}

// Published reports whether the task's package goes into the binhost.
func (t *Task) Published() bool { return t.Root == string(resolver.Target) && !t.Bootstrap }

// own is the root that the task's binaries are linked against.
func (t *Task) own() Root {
	if t.Recipe.Sysroot != "" {
		return t.Sysroot
	}
	return t.Build
}

// libraryRoot names the root of a base that the task's binaries are linked against.
func (t *Task) libraryRoot() string {
	if t.Arch != "" {
		return string(nativeRoot)
	}
	return t.Recipe.Sysroot
}

// BaseOf is the base that a task is built on.
func (j *Job) BaseOf(index int) digest.Digest {
	if j.Tasks[index].Arch != "" {
		return j.NativeBase
	}
	return j.Base
}

// InLedger is the task's line in its target's ledger, were key its build.
func (t *Task) InLedger(key digest.Digest) artifacts.LastBuild {
	slot, _, _ := strings.Cut(t.Recipe.Metadata["SLOT"], "/")
	role := t.Root + "/" + t.Variant
	if t.Bootstrap {
		role += "/bootstrap"
	}
	return artifacts.LastBuild{CPV: t.CPV, Slot: slot, Role: role, Key: key}
}

// Built holds the packages of a job's tasks, by index; nil where there is none yet.
type Built []*protocol.Package

// Assignment is a task as a worker gets it. Its dependencies must be built.
func (j *Job) Assignment(index int, built Built) *protocol.Task {
	t := &j.Tasks[index]
	task := &protocol.Task{
		Recipe: t.Recipe, Contents: map[digest.Digest][]byte{}, Base: j.BaseOf(index), Offline: j.Offline,
		Build: j.filled(t.Build, built), Sysroot: j.filled(t.Sysroot, built),
	}
	for _, f := range t.Recipe.Files {
		task.Contents[f.Digest] = j.Files[f.Digest].Data
	}
	return task
}

func (j *Job) filled(r Root, built Built) protocol.Root {
	root := protocol.Root{Remove: r.Remove}
	for _, i := range r.Tasks {
		p := *built[i]
		p.CPV, p.Slot, p.ABI = j.Tasks[i].CPV, j.Tasks[i].Recipe.Metadata["SLOT"], protocol.ABI{}
		root.Packages = append(root.Packages, p)
	}
	return root
}

// Stamps is the metadata of a task's package that may change without a build.
func (j *Job) Stamps(index int) artifacts.Metadata {
	recipe := &j.Tasks[index].Recipe
	stamps := artifacts.Metadata{}
	for _, name := range []string{"KEYWORDS", "SLOT"} {
		if stamps[name] = nil; recipe.Metadata[name] != "" {
			stamps.Set(name, recipe.Metadata[name])
		}
	}
	for _, f := range recipe.Files {
		if f.Role == protocol.Ebuild {
			stamps[recipe.CPV.PF()+".ebuild"] = j.Files[f.Digest].Data
		}
	}
	return stamps
}
