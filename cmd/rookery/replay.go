package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// replay is a task whose dependencies are in the store.
type replay struct {
	task *protocol.Task
	// failure is how it ended on a farm, if it failed there.
	failure   *protocol.Failure
	localBase func(digest.Digest) (string, bool)
}

// takes reports whether a farm's task is of the root and the variant that the flags ask for.
func (f *shellFlags) takes(t protocol.TaskInfo) bool {
	return (!f.buildRoot || t.Root == string(resolver.Build)) && (f.variant == "" || t.Variant == f.variant)
}

// recall finds a task as a farm had it.
func (f *shellFlags) recall(ctx context.Context, r runner, shared *sharedFlags, name string) (replay, error) {
	run, task, err := findTask(ctx, r.farm, protocol.RunID(f.run), name, f.takes)
	if err != nil {
		return replay{}, err
	}
	store, err := shared.openStore(ctx)
	if err != nil {
		return replay{}, err
	}
	j, err := artifacts.GetDocument[*job.Job](ctx, store, run.Job)
	if _, absent := errors.AsType[*artifacts.CorruptError](err); absent {
		return replay{}, fmt.Errorf("%s lacks the plan of the run %s: give --store the farm's store; if it is that, gc has removed the plan", store.Locate(""), run.ID)
	} else if err != nil {
		return replay{}, err
	}
	fmt.Fprintf(os.Stderr, ">>> %s, as it was in the run %s\n", progress.Name(task.TaskInfo), run.ID)
	keys := map[int]digest.Digest{}
	for _, t := range run.Tasks {
		if t.Succeeded() {
			keys[t.Index] = t.Key
		}
	}
	assigned, err := assignment(ctx, store, j, task.Index, keys)
	return replay{task: assigned, failure: task.Failure}, err
}

// prepare plans a package as it is now, and builds what its roots need.
func (f *shellFlags) prepare(ctx context.Context, r runner, shared *sharedFlags, name string) (replay, error) {
	request, err := f.request(shared, []string{name})
	if err != nil {
		return replay{}, err
	}
	target := shared.target.defined()
	if f.buildRoot && target.Build != (job.Config{}) {
		target.Config, target.Build, target.Native, target.Variants = target.Build, job.Config{}, nil, nil
	}
	j, err := r.planner.PlanFor(ctx, target, request, warn)
	if err != nil {
		return replay{}, err
	}
	index := slices.IndexFunc(j.Tasks, func(t job.Task) bool { return t.Requested && t.Variant == f.variant })
	switch {
	case index < 0 && f.variant != "":
		return replay{}, fmt.Errorf("%s has no build of its own for a variant %s", name, f.variant)
	case index < 0:
		return replay{}, fmt.Errorf("the plan for %s does not build it", name)
	}
	keys := map[int]digest.Digest{}
	if part, origins := j.Prerequisites(index); len(origins) > 0 {
		run, err := tryJob(ctx, r, request, part)
		if err != nil {
			return replay{}, err
		}
		for _, t := range run.Tasks {
			if t.Succeeded() {
				keys[origins[t.Index]] = t.Key
			}
		}
	}
	assigned, err := assignment(ctx, r.planner.Store, j, index, keys)
	return replay{task: assigned, localBase: r.planner.LocalBase}, err
}

// tryJob builds a job without publishing it. Failed builds are no error.
func tryJob(ctx context.Context, r runner, request protocol.Request, j *job.Job) (_ protocol.RunDetail, err error) {
	request.ID, request.Atoms, request.Trial = protocol.NewRunID(time.Now()), nil, true
	if request.Job, err = r.planner.HandOver(ctx, request.Target, j); err != nil {
		return protocol.RunDetail{}, err
	}
	if err := r.run(ctx, request); err != nil && !errors.Is(err, errReported) {
		return protocol.RunDetail{}, err
	}
	return r.farm.Run(ctx, request.ID)
}

// assignment is a job's task as a worker gets it. keys names the tasks that were built.
func assignment(ctx context.Context, store artifacts.Store, j *job.Job, index int, keys map[int]digest.Digest) (*protocol.Task, error) {
	task, built := &j.Tasks[index], make(job.Built, len(j.Tasks))
	if task.Problem != nil {
		return nil, task.Problem
	}
	for _, i := range slices.Concat(task.Build.Tasks, task.Sysroot.Tasks) {
		key, ok := keys[i]
		if !ok {
			return nil, fmt.Errorf("%s has no root to open, as its dependency %s was not built", task.CPV, progress.Name(j.Tasks[i].TaskInfo))
		}
		build, err := store.Build(ctx, key)
		if err != nil {
			return nil, err
		}
		if build == nil {
			return nil, fmt.Errorf("%s no longer has the build of %s that %s was to be built on", store.Locate(""), j.Tasks[i].CPV, task.CPV)
		}
		built[i] = &build.Package
	}
	return j.Assignment(index, built), nil
}
