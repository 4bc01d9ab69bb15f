package driver

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type driver struct {
	Spec
	// env is what env.d gives, as of the last hook that changed the root.
	env envD
	// epoch is SOURCE_DATE_EPOCH.
	epoch time.Time
	// unfinished tells of the hooks that failed.
	unfinished []string

	mu       sync.Mutex
	messages *json.Encoder
	phase    protocol.Phase
}

// Main does the work that SpecFile describes. It returns an error only if it
// cannot send a Message.
func Main() error {
	// Now a phase that runs as root can neither trace us nor open our messages.
	if err := unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0); err != nil {
		return err
	}
	unix.Umask(0o022)
	go reapOrphans()
	d := &driver{messages: json.NewEncoder(os.Stderr), phase: protocol.PhaseRoot}
	if err := d.readSpec(); err != nil {
		return d.send(Message{Failure: d.explain(err)})
	}
	if d.Visit != nil {
		os.Exit(d.visit())
	}
	result, err := d.run(context.Background())
	if err != nil {
		return d.send(Message{Failure: d.explain(err)})
	}
	return d.send(Message{Result: result})
}

func (d *driver) readSpec() error {
	data, err := os.ReadFile(path.Join(InputDir, SpecFile))
	if err != nil {
		return err
	}
	return json.Unmarshal(data, &d.Spec)
}

// prepareBuild describes the build, once the root is ready.
func (d *driver) prepareBuild(ctx context.Context) (*shell.Build, error) {
	build, err := d.newBuild()
	if err == nil && d.Recipe.Sysroot != "" {
		err = d.crossBuild(ctx, build)
	}
	if err == nil && d.CompilerCache {
		err = d.useCompilerCache(ctx, build)
	}
	return build, err
}

func (d *driver) run(ctx context.Context) (*Result, error) {
	if err := d.prepareRoot(ctx); err != nil {
		return nil, err
	}
	if d.Assembly != nil {
		stopOthers()
		return d.finishImage(ctx)
	}
	build, err := d.prepareBuild(ctx)
	if err != nil {
		return nil, err
	}
	if d.Nofetch {
		return &Result{}, build.Nofetch(ctx)
	}
	built, err := build.Run(ctx)
	if err != nil {
		return nil, err
	}
	d.enter(protocol.PhasePackage)
	stopOthers()
	result, err := d.finish(ctx, build, built)
	if err != nil {
		_ = os.WriteFile(path.Join(build.Dir, shell.FailedEnvironment), built.Environment, 0o644) // T may be gone
	}
	return result, err
}

// stopOthers keeps what a phase left running from touching the image.
func stopOthers() {
	_ = unix.Kill(-1, unix.SIGKILL) // fails when there is nothing to kill
}

func (d *driver) send(m Message) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.messages.Encode(m)
}

func (d *driver) enter(phase protocol.Phase) {
	d.phase = phase
	_ = d.send(Message{Phase: phase}) // the last message will fail too, and that is seen
}

// explain turns an error into a Failure whose file is the user's own.
func (d *driver) explain(err error) *protocol.Failure {
	if known, ok := errors.AsType[*protocol.Failure](err); ok {
		return known
	}
	failure := &protocol.Failure{Cause: protocol.CauseEbuild, Phase: d.phase, Message: err.Error()}
	if d.phase == protocol.PhaseRoot {
		failure.Cause = protocol.CauseRoot
		return failure
	}
	if died, ok := errors.AsType[*shell.Failure](err); ok {
		failure.Phase, failure.Message, failure.File, failure.Line = protocol.Phase(died.Phase), died.Message, died.File, died.Line
		for _, f := range d.Recipe.Files {
			if path.Join(InputDir, RecipePath(f)) == died.File {
				failure.File = f.Origin
			}
		}
	}
	return failure
}

func note(text string) { fmt.Println(">>> " + text) }
