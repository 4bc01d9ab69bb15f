package farm_test

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// planner is a coordinator.Planner of the default target, without a tree.
type planner func(protocol.Request) *job.Job

func (planner) Check(name protocol.TargetName) error {
	if name != protocol.DefaultTarget {
		return fmt.Errorf("no target %q", name)
	}
	return nil
}

func (p planner) Plan(_ context.Context, request protocol.Request, _ func(string)) (*job.Job, error) {
	return p(request), nil
}

func (planner) Supply(context.Context, protocol.TargetName, *job.Task) error { return nil }

// addTask adds test/NAME-1 to a job.
func addTask(j *job.Job, name string, ebuild []byte, after ...int) *job.Task {
	cpv, err := atom.ParseCPV("test/" + name + "-1")
	if err != nil {
		panic(err)
	}
	file := protocol.File{Role: protocol.Ebuild, Name: cpv.PF() + ".ebuild", Digest: digest.Of(ebuild)}
	if j.Files == nil {
		j.Files = map[digest.Digest]job.File{}
	}
	j.Files[file.Digest] = job.File{Data: ebuild}
	j.Tasks = append(j.Tasks, job.Task{
		TaskInfo: protocol.TaskInfo{Index: len(j.Tasks), CPV: cpv, Root: "target"}, After: after, Build: job.Root{Tasks: after},
		Recipe: protocol.Recipe{CPV: cpv, Metadata: map[string]string{"EAPI": "8", "SLOT": "0"}, Env: map[string]string{"PN": name}, Files: []protocol.File{file}},
	})
	return &j.Tasks[len(j.Tasks)-1]
}

// buildFunc is a worker.Builder without containers. It gives an error, or nil for a package.
type buildFunc func(context.Context, *protocol.Task, builder.Control) error

func (f buildFunc) Build(ctx context.Context, task *protocol.Task, control builder.Control) (*builder.Output, protocol.Usage, error) {
	if err := f(ctx, task, control); err != nil {
		return nil, protocol.Usage{}, err
	}
	image, err := artifacts.NewSpool(os.TempDir())
	if err != nil {
		return nil, protocol.Usage{}, err
	}
	files := tar.NewWriter(image)
	err = errors.Join(files.WriteHeader(&tar.Header{Name: "image/" + task.Recipe.CPV.Package}), files.Close())
	record := artifacts.Metadata{}
	for name, value := range task.Recipe.Metadata {
		record.Set(name, value)
	}
	return &builder.Output{Image: image, Metadata: record, Content: image.Blob().Digest}, protocol.Usage{}, err
}

// build is a call of a Builder, which goes on until a test ends it.
type build struct {
	builder.Control
	ctx    context.Context
	task   *protocol.Task
	worker protocol.WorkerID
	result chan error
}

func (b *build) succeed() { b.result <- nil }

func (b *build) fail(message string) {
	b.result <- &protocol.Failure{Cause: protocol.CauseEbuild, Message: message}
}

// builds keeps the calls of all workers, by package.
type builds struct {
	mu     sync.Mutex
	byName map[string][]*build
}

func (all *builds) of(name string) []*build {
	all.mu.Lock()
	defer all.mu.Unlock()
	return all.byName[name]
}

func (all *builds) on(worker protocol.WorkerID) buildFunc {
	return func(ctx context.Context, task *protocol.Task, control builder.Control) error {
		b := &build{Control: control, ctx: ctx, task: task, worker: worker, result: make(chan error, 1)}
		all.mu.Lock()
		all.byName[task.Recipe.CPV.Package] = append(all.byName[task.Recipe.CPV.Package], b)
		all.mu.Unlock()
		select {
		case err := <-b.result:
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// flaky is a store that can be made to refuse writes.
type flaky struct {
	store.Store
	away    atomic.Bool
	refused atomic.Int32
}

func (f *flaky) Put(ctx context.Context, key store.Key, content *io.SectionReader, when store.Condition) (store.Version, error) {
	if f.away.Load() {
		f.refused.Add(1)
		return "", errors.New("the store is away")
	}
	return f.Store.Put(ctx, key, content, when)
}
