// Package builder turns one task into one installed image, in a container that
// sees the base and the task's dependencies and nothing else.
package builder

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"sync"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/distfiles"
	"github.com/rookery-farm/rookery/internal/builder/cache"
	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/builder/driver"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Config sets up a Builder.
type Config struct {
	// Dir is for the builder alone, and keeps its caches between runs.
	Dir   string
	Store artifacts.Store
	// CacheSize bounds the unpacked packages, bases and sources, in bytes.
	CacheSize int64
	// LogSize bounds the log of one build, in bytes.
	LogSize int64
	Limits  container.Limits
	// Distdirs are looked in for sources. Offline forbids downloads.
	Distdirs []string
	Offline  bool
	// LocalBase, unless nil, finds a base that is on this machine already.
	LocalBase func(digest.Digest) (dir string, ok bool)
	Log       *slog.Logger
}

// Builder runs builds, several at once if it is asked to.
type Builder struct {
	Config
	runtime         container.Runtime
	cache           *cache.Cache
	hooks           hookMemory
	online, offline *distfiles.Fetcher
	// command installs our tools, once, and says how to start the driver.
	command func() ([]string, error)
	// cleaning counts the finished builds whose files are still being removed.
	cleaning sync.WaitGroup
}

// New checks that this machine can build, and clears what a crash left.
func New(config Config) (*Builder, error) {
	b := &Builder{Config: config}
	// Images hold set-user-ID programs of anyone's making.
	if err := errors.Join(os.MkdirAll(b.Dir, 0o700), os.Chmod(b.Dir, 0o700)); err != nil {
		return nil, err
	}
	if err := container.Check(b.Dir); err != nil {
		return nil, err
	}
	if err := b.clear(); err != nil {
		return nil, err
	}
	b.runtime.LogFile = filepath.Join(b.Dir, "containerd.log")
	b.hooks = hookMemory(filepath.Join(b.Dir, "hooks"))
	b.online = &distfiles.Fetcher{Store: b.Store, CacheDir: filepath.Join(b.Dir, "downloads"), Distdirs: b.Distdirs}
	b.offline = &distfiles.Fetcher{Store: b.Store, CacheDir: b.online.CacheDir, Distdirs: b.Distdirs, Offline: true}
	b.command = sync.OnceValues(func() ([]string, error) { return installTools(b.toolsDir()) })
	var err error
	b.cache, err = cache.Open(filepath.Join(b.Dir, "cache"), b.CacheSize, b.Log)
	return b, err
}

func (b *Builder) toolsDir() string  { return filepath.Join(b.Dir, "tools") }
func (b *Builder) buildsDir() string { return filepath.Join(b.Dir, "builds") }

func (b *Builder) clear() error {
	left, _ := os.ReadDir(b.buildsDir())
	err := os.RemoveAll(b.toolsDir())
	for _, entry := range left {
		err = errors.Join(err, container.Remove(filepath.Join(b.buildsDir(), entry.Name())))
	}
	return err
}

// Close ends containerd. No build may be running.
func (b *Builder) Close() error {
	b.cleaning.Wait()
	b.runtime.Close()
	return b.clear()
}

// Control is how the caller follows and restrains one build.
type Control struct {
	Limits  protocol.Limits
	Log     io.Writer
	OnPhase func(protocol.Phase)
	// Keep, unless nil, is given the files that may explain a failure, until it fails.
	Keep func(protocol.KeptFile, []byte) error
}

// Output is a built package. The caller closes Image.
type Output struct {
	Image    *artifacts.Spool
	Metadata artifacts.Metadata
	// Content and ABI are as in protocol.Package.
	Content digest.Digest
	ABI     protocol.ABI
	Offers  protocol.Offers
	// Notices names a few files that show where the package was built. The log has all.
	Notices []string
}

// Build builds a task. An error is a *protocol.Failure, unless ctx has ended.
func (b *Builder) Build(ctx context.Context, task *protocol.Task, control Control) (*Output, protocol.Usage, error) {
	j := b.newJob(task, control)
	output, err := j.run(ctx)
	if err == nil {
		b.cleaning.Go(j.cleanUp) // a large source tree takes seconds, and others wait for the package
		return output, j.usage, nil
	}
	defer j.cleanUp() // the next attempt may need the space
	if ctx.Err() == nil {
		err = j.explain(err)
		if keepErr := keepFiles(j.buildDir(), control.Keep); keepErr != nil {
			b.Log.Warn("cannot keep the files of a failed build", "package", task.Recipe.CPV, "error", keepErr)
		}
	}
	return nil, j.usage, err
}

// RunIfHelper does not return if the builder started this process as one of its
// helpers. A program that uses a Builder calls it first.
func RunIfHelper() {
	var err error
	switch filepath.Base(os.Args[0]) {
	case container.SupervisorName:
		err = container.Supervise()
	case driver.Name:
		err = driver.Main()
	default:
		return
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}
