package builder

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/builder/driver"
	"github.com/rookery-farm/rookery/internal/builder/layers"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// maxMessage bounds one message of the driver; the last holds the package's record.
const maxMessage = 256 << 20

// box describes a container in which the driver works on the stack.
func (j *job) box(stack *layers.Stack, in input) (_ *container.Spec, err error) {
	box := &container.Spec{Dir: j.dir, Layers: stack.Dirs, Changes: driver.ChangesDir, Limits: j.Limits}
	if box.Args, err = j.command(); err != nil {
		return nil, err
	}
	in.spec.NewLibraries = slices.ContainsFunc(stack.Layers, func(l *layers.Layer) bool { return l.Prefix == "/" && l.AffectsLinker() })
	emulate(stack.Dirs[len(stack.Dirs)-1], &in.spec, box)
	mounts, err := j.writeInput(in)
	box.Mounts = append(box.Mounts, mounts...)
	return box, err
}

// contain runs the driver in a container on the stack.
func (j *job) contain(ctx context.Context, stack *layers.Stack, in input) (said transcript, err error) {
	box, err := j.box(stack, in)
	if err != nil {
		return said, err
	}
	messages, stderr := io.Pipe()
	box.Stdout, box.Stderr = j.control.Log, stderr

	heard := make(chan transcript)
	go func() { heard <- j.listen(messages) }()
	exit, err := j.runBox(ctx, box)
	stderr.Close()
	said = <-heard
	j.usage.CPU, j.usage.Memory = exit.CPU, exit.Memory
	if err != nil {
		return said, err
	}
	return said, j.judge(exit, said)
}

// runBox does not wait for the removal of a container that has ended, which
// takes about as long as its start. cleanUp does.
func (j *job) runBox(ctx context.Context, box *container.Spec) (container.Exit, error) {
	type outcome struct {
		exit container.Exit
		err  error
	}
	first, ended := make(chan outcome, 1), false
	box.Ended = func(exit container.Exit) {
		ended = true
		first <- outcome{exit: exit}
	}
	j.boxes.Go(func() {
		if exit, err := j.runtime.Run(ctx, box); !ended {
			first <- outcome{exit, err}
		} else if err != nil {
			j.Log.Warn("cleaning up after a build", "package", j.task.Recipe.CPV, "error", err)
		}
	})
	o := <-first
	return o.exit, o.err
}

// transcript is what the driver said.
type transcript struct {
	wrote   []bool
	failure *protocol.Failure
	result  *driver.Result
}

func (j *job) listen(messages *io.PipeReader) (t transcript) {
	lines := bufio.NewScanner(messages)
	lines.Buffer(nil, maxMessage)
	for lines.Scan() {
		var m driver.Message
		switch err := json.Unmarshal(lines.Bytes(), &m); {
		case err != nil: // the last words of a driver that could not start, or crashed
			fmt.Fprintln(j.control.Log, lines.Text())
		case m.Phase != "":
			j.enter(m.Phase)
		case m.Wrote != nil:
			t.wrote = append(t.wrote, *m.Wrote)
		default:
			t.failure, t.result = m.Failure, m.Result
		}
	}
	_, _ = io.Copy(io.Discard, messages) // after a line that was too long
	return t
}

func (j *job) judge(exit container.Exit, said transcript) error {
	switch {
	case said.result != nil && exit.Status == 0:
		return nil
	case exit.OutOfMemory:
		j.usage.Memory = max(j.usage.Memory, j.Limits.Memory)
		return &protocol.Failure{Cause: protocol.CauseMemory, Message: fmt.Sprintf("the kernel killed a process for lack of memory, with make -j%d", j.usage.Jobs)}
	case said.failure != nil:
		return said.failure
	case exit.Killed():
		return &protocol.Failure{Cause: protocol.CauseMachine, Message: "the container was killed"}
	default:
		return fmt.Errorf("the container ended early, with status %d", exit.Status)
	}
}
