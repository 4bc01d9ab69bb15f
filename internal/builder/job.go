package builder

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/base"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/builder/cache"
	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/builder/driver"
	"github.com/rookery-farm/rookery/internal/builder/layers"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/missing"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	// baseTrust is long because checking a stage3 takes a few tenths of a second.
	baseTrust = 10 * time.Minute
	// lowDisk is the free space below which a failure is blamed on the disk.
	lowDisk = 8 << 20
)

// job is one build.
type job struct {
	*Builder
	task    *protocol.Task
	control Control
	lease   *cache.Lease
	dir     string
	// boxes counts its containers that are not yet removed.
	boxes sync.WaitGroup

	phase protocol.Phase
	usage protocol.Usage
}

func (b *Builder) newJob(task *protocol.Task, control Control) *job {
	return &job{Builder: b, task: task, control: control, lease: b.cache.Lease(), dir: filepath.Join(b.buildsDir(), strings.ToLower(rand.Text()[:12]))}
}

func (j *job) cleanUp() {
	j.boxes.Wait()
	if err := errors.Join(container.Remove(j.dir), j.lease.Release()); err != nil {
		j.Log.Warn("cleaning up after a build", "package", j.task.Recipe.CPV, "error", err)
	}
}

func (j *job) buildDir() string { return filepath.Join(j.dir, "build") }

func (j *job) enter(phase protocol.Phase) {
	j.phase = phase
	j.control.OnPhase(phase)
}

func (j *job) run(ctx context.Context) (*Output, error) {
	if err := os.MkdirAll(j.buildDir(), 0o755); err != nil {
		return nil, err
	}
	ctx, log, stop := watchLog(ctx, j.control, j.LogSize)
	defer stop()
	j.control.Log = log

	sources, fetchErr := j.fetch(ctx)
	if fetchErr != nil && !j.hasFetchAdvice(fetchErr) {
		return nil, orCause(ctx, fetchErr)
	}
	stack, err := j.assemble(ctx)
	if err != nil {
		return nil, orCause(ctx, err)
	}
	log.watchSilence()
	result, err := j.build(ctx, stack, sources, fetchErr != nil)
	if fetchErr != nil {
		j.phase = protocol.PhaseFetch
		return nil, fetchErr
	}
	if err != nil {
		return nil, err
	}
	log.ignoreSilence()
	output, err := j.pack(ctx, result)
	if err != nil {
		return nil, orCause(ctx, err)
	}
	return output, nil
}

// orCause prefers the reason for which ctx ended to the error that came of it.
func orCause(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (j *job) assemble(ctx context.Context) (*layers.Stack, error) {
	j.enter(protocol.PhaseRoot)
	assembler, err := j.assembler(ctx)
	if err != nil {
		return nil, err
	}
	return assembler.Assemble(ctx, j.task)
}

func (j *job) assembler(ctx context.Context) (*layers.Assembler, error) {
	dir, err := j.baseDir(ctx)
	return &layers.Assembler{Store: j.Store, Lease: j.lease, Base: j.task.Base, BaseDir: dir, MaxDirs: container.MaxLayers}, err
}

// build runs the phases, or pkg_nofetch alone.
func (j *job) build(ctx context.Context, stack *layers.Stack, sources []string, nofetch bool) (*driver.Result, error) {
	in := j.buildInput(stack, sources)
	in.spec.Nofetch, in.spec.CompilerCache = nofetch, j.task.CompilerCache != "" && !nofetch
	run := j.contain
	if in.spec.CompilerCache {
		run = j.containCached
	}
	said, err := run(ctx, stack, in)
	return said.result, cmp.Or(err, j.hooks.learn(j.task.Base, in.hooks, said.wrote))
}

func (j *job) buildInput(stack *layers.Stack, sources []string) input {
	return input{
		spec: driver.Spec{Recipe: j.recipe()}, hooks: j.hooks.needed(j.task.Base, stack.Layers), sources: sources,
		output: container.Mount{Source: j.buildDir(), Target: driver.BuildDir(j.task.Recipe.CPV), Access: container.ReadWrite},
	}
}

func (j *job) baseDir(ctx context.Context) (string, error) {
	if j.LocalBase != nil {
		if dir, ok := j.LocalBase(j.task.Base); ok {
			return dir, nil
		}
	}
	return j.lease.Get(ctx, cache.Item{Name: j.task.Base, What: "base", Trust: baseTrust, Fill: func(dir string) error {
		return base.Download(ctx, j.Store, j.task.Base, dir)
	}})
}

// pack archives the image. No process of the container is left to change it.
func (j *job) pack(ctx context.Context, result *driver.Result) (*Output, error) {
	image := filepath.Join(j.buildDir(), driver.ImageDir)
	if info, err := os.Lstat(image); err != nil || !info.IsDir() {
		return nil, &protocol.Failure{Cause: protocol.CauseEbuild, Message: "the build removed ${D}, or put something else in its place"}
	}
	owners, err := j.owners(result)
	if err != nil {
		return nil, err
	}
	abi, err := abiOf(image, result.Metadata)
	if err != nil {
		return nil, err
	}
	spool, err := artifacts.NewSpool(j.dir)
	if err != nil {
		return nil, err
	}
	summary, err := archive.Pack(ctx, spool, image, archive.Options{Prefix: gpkg.ImagePrefix, Owners: owners, Latest: result.Epoch})
	if err != nil {
		return nil, errors.Join(err, spool.Close())
	}
	return &Output{Image: spool, Metadata: result.Metadata, Content: contentOf(j.task, summary, result), ABI: abi, Offers: missing.OffersOf(image), Notices: result.Notices}, nil
}

func (j *job) owners(result *driver.Result) (archive.Owners, error) {
	root := filepath.Join(j.dir, "accounts")
	err := os.MkdirAll(filepath.Join(root, "etc"), 0o755)
	for _, name := range []string{"passwd", "group"} {
		err = errors.Join(err, os.WriteFile(filepath.Join(root, "etc", name), result.Accounts[name], 0o644))
	}
	if err != nil {
		return archive.Owners{}, err
	}
	return archive.ReadOwners(root)
}

// contentOf sums what a build on this package can see: its files, what
// has_version tells of it, and the code that runs when it is installed.
func contentOf(task *protocol.Task, image archive.Summary, result *driver.Result) digest.Digest {
	record := result.Metadata
	return digest.New().Fields(task.Recipe.CPV.String(), image.Content.String(), record.Get("SLOT"), record.Get("USE"), record.Get("IUSE"), result.Hooks.String()).Digest()
}

// explain gives an error its cause.
func (j *job) explain(err error) *protocol.Failure {
	failure, ok := errors.AsType[*protocol.Failure](err)
	if !ok {
		failure = &protocol.Failure{Cause: protocol.CauseMachine, Message: err.Error()}
	}
	if failure.Phase == "" {
		failure.Phase = j.phase
	}
	_, collision := errors.AsType[*layers.CollisionError](err)
	corrupt, _ := errors.AsType[*artifacts.CorruptError](err)
	switch {
	case errors.Is(err, syscall.ENOSPC) || j.diskFull():
		failure.Cause, failure.Message = protocol.CauseMachine, fmt.Sprintf("the disk of %s is full: %s", j.Dir, failure.Message)
	case collision:
		failure.Cause = protocol.CauseRoot
	case corrupt != nil:
		failure.Cause, failure.Damaged = protocol.CauseCorrupt, corrupt.Blob
	case unobtainable(err):
		failure.Cause = protocol.CauseSource
	}
	return failure
}

func (j *job) diskFull() bool {
	var fs syscall.Statfs_t
	return syscall.Statfs(j.Dir, &fs) == nil && (int64(fs.Bfree)*fs.Bsize < lowDisk || fs.Files > 0 && fs.Ffree == 0)
}
