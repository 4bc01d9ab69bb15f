package builder

import (
	"context"
	"fmt"
	"os"

	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Visit builds a task until it fails or comes to the visit's phase, and runs a
// shell there, on the console. It returns the shell's exit status, and keeps
// nothing of the build.
func (b *Builder) Visit(ctx context.Context, task *protocol.Task, visit shell.Visit, console *container.Console) (int, error) {
	j := b.newJob(task, Control{Log: console.Err, OnPhase: func(protocol.Phase) {}})
	defer j.cleanUp()
	if err := os.MkdirAll(j.buildDir(), 0o755); err != nil {
		return 0, err
	}
	sources, err := j.fetch(ctx)
	if err != nil {
		return 0, err
	}
	stack, err := j.assemble(ctx)
	if err != nil {
		return 0, err
	}
	in := j.buildInput(stack, sources)
	visit.Terminal, in.spec.Visit = console.IsTerminal(), &visit
	box, err := j.box(stack, in)
	if err != nil {
		return 0, err
	}
	if box.Console = console; visit.Interactive() {
		fmt.Fprintf(console.Err, ">>> On this machine, the build directory is %s\n", j.buildDir())
	}
	exit, err := j.runtime.Run(ctx, box)
	return exit.Status, err
}
