package job

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Job is a plan with its recipes. It is stored with its run, so that neither a
// change to the tree nor a new coordinator changes what the run builds.
type Job struct {
	// Header is that of the binhost's index.
	Header  map[string]string `json:"header"`
	Base    digest.Digest     `json:"base"`
	Arch    protocol.Arch     `json:"arch"` // of the workers
	Offline bool              `json:"offline,omitempty"`
	Tasks   []Task            `json:"tasks"`
	// Files holds every recipe's files, by digest.
	Files map[digest.Digest]File `json:"files"`
}

// File is the content of a recipe's file.
type File struct {
	Data []byte `json:"data"`
	// Meaning stands for a bash file in build keys; see meaningOf.
	Meaning digest.Digest `json:"meaning,omitzero"`
	// ReadsKeywords says that KEYWORDS may change what the file does.
	ReadsKeywords bool `json:"reads_keywords,omitempty"`
}

// Task is one build. Other tasks are named by their index.
type Task struct {
	protocol.TaskInfo
	Recipe protocol.Recipe `json:"recipe"`
	// Problem, if set, is why there is no recipe.
	Problem *protocol.Failure `json:"problem,omitempty"`
	After   []int             `json:"after,omitempty"`
	Runtime []int             `json:"runtime,omitempty"`
	Build   Root              `json:"build,omitzero"`
	Sysroot Root              `json:"sysroot,omitzero"`
}

// Root is protocol.Root before its packages are built.
type Root struct {
	Tasks  []int      `json:"tasks,omitempty"`
	Remove []atom.CPV `json:"remove,omitempty"`
}

// Published reports whether the task's package goes into the binhost.
func (t *Task) Published() bool { return t.Root == string(resolver.Target) && !t.Bootstrap }

// Snapshot reads all that the plan's builds need.
func (p *Plan) Snapshot(ctx context.Context) (*Job, error) {
	if err := p.checkBase(); err != nil {
		return nil, err
	}
	arch, _, _ := strings.Cut(p.cbuild(), "-")
	j := &Job{Header: p.systems[resolver.Target].IndexHeader(), Arch: protocol.Arch(arch), Offline: p.target.Offline, Tasks: make([]Task, len(p.Tasks))}
	j.Header["CBUILD"] = p.cbuild()
	files := newFileSet(p.systems[resolver.Target].Repos())
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.NumCPU() + 1)
	group.Go(func() (err error) {
		j.Base, err = p.Base.Digest(ctx)
		return err
	})
	for i, t := range p.Tasks {
		group.Go(func() error {
			j.Tasks[i] = p.task(t, files)
			return ctx.Err()
		})
	}
	err := group.Wait()
	j.Files = files.byDigest
	return j, err
}

func (p *Plan) checkBase() error {
	switch {
	case p.Base == nil:
		return errors.New("building needs a base: name a stage3 tarball or a directory with --base")
	case !p.Base.Has("/bin/bash"):
		return fmt.Errorf("the base %s has no /bin/bash, so it is no root file system to build in", p.target.Base)
	case p.target.cross() && !p.Base.Has("/usr/bin/"+p.chost()+"-gcc") && !p.Base.Has("/usr/bin/"+p.chost()+"-clang"):
		return fmt.Errorf("the base %s has no %s-gcc: in the base, run `crossdev --target %[2]s`", p.target.Base, p.chost())
	}
	return nil
}

func (p *Plan) task(t *resolver.Task, files *fileSet) Task {
	roots := p.Roots(t)
	task := Task{
		TaskInfo: protocol.TaskInfo{Index: t.Index, CPV: t.Package.CPV, Root: string(t.Root), Bootstrap: t.Bootstrap},
		After:    indices(t.After), Runtime: indices(t.Runtime),
		Build:   Root{Tasks: indices(roots.Build.Tasks), Remove: roots.Build.Remove},
		Sysroot: Root{Tasks: indices(roots.Sysroot.Tasks), Remove: roots.Sysroot.Remove},
	}
	task.Recipe, task.Problem = p.recipe(t, files)
	return task
}

func indices(tasks []*resolver.Task) []int {
	var list []int
	for _, t := range tasks {
		list = append(list, t.Index)
	}
	return list
}

// Built holds the packages of a job's tasks, by index; nil where there is none yet.
type Built []*protocol.Package

// Assignment is a task as a worker gets it. Its dependencies must be built.
func (j *Job) Assignment(index int, built Built) *protocol.Task {
	t := &j.Tasks[index]
	task := &protocol.Task{
		Recipe: t.Recipe, Contents: map[digest.Digest][]byte{}, Base: j.Base, Offline: j.Offline,
		Build: t.Build.with(built), Sysroot: t.Sysroot.with(built),
	}
	for _, f := range t.Recipe.Files {
		task.Contents[f.Digest] = j.Files[f.Digest].Data
	}
	return task
}

func (r Root) with(built Built) protocol.Root {
	root := protocol.Root{Remove: r.Remove}
	for _, i := range r.Tasks {
		root.Packages = append(root.Packages, *built[i])
	}
	return root
}

// Stamps is the metadata of a task's package that its build key leaves out.
func (j *Job) Stamps(index int) artifacts.Metadata {
	recipe := &j.Tasks[index].Recipe
	stamps := artifacts.Metadata{"KEYWORDS": nil}
	if keywords := recipe.Metadata["KEYWORDS"]; keywords != "" {
		stamps.Set("KEYWORDS", keywords)
	}
	for _, f := range recipe.Files {
		if f.Role == protocol.Ebuild {
			stamps[recipe.CPV.PF()+".ebuild"] = j.Files[f.Digest].Data
		}
	}
	return stamps
}
