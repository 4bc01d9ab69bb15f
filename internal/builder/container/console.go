package container

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"

	containerd "github.com/containerd/containerd/v2/client"
	"github.com/containerd/containerd/v2/core/containers"
	"github.com/containerd/containerd/v2/pkg/cio"
	"github.com/containerd/containerd/v2/pkg/oci"
	"golang.org/x/term"
)

// Console connects one container to a person or a script. The container never
// gets these files: their bytes are copied, through a terminal of its own if
// they are one. In is still being read after the container has ended.
type Console struct {
	In, Out, Err *os.File

	drained chan struct{}
}

// IsTerminal reports whether the container will have a terminal.
func (c *Console) IsTerminal() bool {
	return term.IsTerminal(int(c.In.Fd())) && term.IsTerminal(int(c.Out.Fd()))
}

func (c *Console) apply(_ context.Context, _ oci.Client, _ *containers.Container, spec *oci.Spec) error {
	spec.Process.Terminal = c != nil && c.IsTerminal()
	return nil
}

func (c *Console) streams() cio.Opt {
	c.drained = make(chan struct{})
	return func(s *cio.Streams) {
		s.Stdin, s.Stdout, s.Stderr = &endingReader{Reader: c.In, ended: c.drained}, c.Out, c.Err
		s.Terminal = c.IsTerminal()
	}
}

// endingReader closes a channel at its first error, after which it must not be read.
type endingReader struct {
	io.Reader
	ended chan struct{}
}

func (r *endingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil {
		close(r.ended)
	}
	return n, err
}

// attach passes on the end of the input, and every key and change of size, until
// ctx ends. detach gives the terminal its modes back.
func (c *Console) attach(ctx context.Context, task containerd.Task) (detach func(), err error) {
	if !c.IsTerminal() {
		go func() {
			select {
			case <-c.drained:
				_ = task.CloseIO(ctx, containerd.WithStdinCloser) // fails once the task has ended
			case <-ctx.Done():
			}
		}()
		return func() {}, nil
	}
	modes, err := term.MakeRaw(int(c.In.Fd()))
	if err != nil {
		return nil, err
	}
	resized := make(chan os.Signal, 1)
	signal.Notify(resized, syscall.SIGWINCH)
	c.resize(ctx, task)
	go func() {
		for range resized {
			c.resize(ctx, task)
		}
	}()
	return func() {
		signal.Stop(resized)
		close(resized)
		_ = term.Restore(int(c.In.Fd()), modes) // fails if the terminal has gone
	}, nil
}

func (c *Console) resize(ctx context.Context, task containerd.Task) {
	if width, height, err := term.GetSize(int(c.Out.Fd())); err == nil {
		_ = task.Resize(ctx, uint32(width), uint32(height)) // fails once the task has ended
	}
}
