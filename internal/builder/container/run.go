package container

import (
	"context"
	"fmt"
	"syscall"
	"time"

	containerd "github.com/containerd/containerd/v2/client"
	"github.com/containerd/containerd/v2/pkg/cio"
	"github.com/containerd/containerd/v2/pkg/namespaces"
)

const (
	namespace   = "rookery"
	runtimeName = "io.containerd.runc.v2"

	// callTimeout bounds each call to containerd. Cancelling one half-way would
	// leave a container in a state that we do not know, so only this ends it.
	callTimeout    = 2 * time.Minute
	sampleInterval = 250 * time.Millisecond
)

// Exit is how a container ended.
type Exit struct {
	Status int
	Usage
}

// Run runs a container to its end, or kills it when ctx is done. When it
// returns, no process of the container is left and all output is written.
func (r *Runtime) Run(ctx context.Context, spec *Spec) (exit Exit, err error) {
	client, err := r.connect(ctx)
	if err != nil {
		return exit, err
	}
	root, err := spec.root()
	if err != nil {
		return exit, err
	}
	options, err := spec.options()
	if err != nil {
		return exit, err
	}
	lasting := namespaces.WithNamespace(context.WithoutCancel(ctx), namespace)
	setup, cancel := context.WithTimeout(lasting, callTimeout)
	defer cancel()

	container, err := client.NewContainer(setup, spec.id(), containerd.WithNewSpec(options...))
	if err != nil {
		return exit, fmt.Errorf("creating the container: %w", err)
	}
	defer cleanUp(lasting, &err, func(ctx context.Context) error { return container.Delete(ctx) })

	streams := cio.WithStreams(nil, spec.Stdout, spec.Stderr)
	if spec.Console != nil {
		streams = spec.Console.streams()
	}
	task, err := container.NewTask(setup, cio.NewCreator(streams, cio.WithFIFODir(spec.Dir)), containerd.WithRootFS(root))
	if err != nil {
		return exit, fmt.Errorf("creating the container: %w", err)
	}
	beforeDelete := []containerd.ProcessDeleteOpts{containerd.WithProcessKill}
	defer cleanUp(lasting, &err, func(ctx context.Context) error {
		_, err := task.Delete(ctx, beforeDelete...)
		return err
	})

	waiting, stopWaiting := context.WithCancel(lasting)
	defer stopWaiting()
	if spec.Console != nil {
		detach, err := spec.Console.attach(waiting, task)
		if err != nil {
			return exit, fmt.Errorf("connecting the terminal: %w", err)
		}
		defer detach()
	}
	exited, err := task.Wait(waiting)
	if err == nil {
		err = task.Start(setup)
	}
	if err != nil {
		return exit, fmt.Errorf("starting the container: %w", err)
	}
	if exit, err = watch(ctx, task, exited, cgroupName(spec.Dir)); err != nil {
		return exit, err
	}
	// The other processes have ended with the first, and a kill would cost a run of runc.
	if beforeDelete = nil; spec.Ended != nil {
		spec.Ended(exit)
	}
	return exit, nil
}

func watch(ctx context.Context, task containerd.Task, exited <-chan containerd.ExitStatus, cgroup string) (exit Exit, err error) {
	ticker := time.NewTicker(sampleInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			exit.sample(cgroup)
		case <-ctx.Done():
			return exit, context.Cause(ctx)
		case status := <-exited:
			exit.sample(cgroup)
			if err := status.Error(); err != nil {
				return exit, fmt.Errorf("containerd went away: %w", err)
			}
			exit.Status = int(status.ExitCode())
			task.IO().Wait()
			return exit, nil
		}
	}
}

// Killed reports whether the first process was ended by SIGKILL.
func (e Exit) Killed() bool { return e.Status == 128+int(syscall.SIGKILL) }

// cleanUp runs undo, and reports its error unless there is one already.
func cleanUp(ctx context.Context, result *error, undo func(context.Context) error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if err := undo(ctx); *result == nil && err != nil {
		*result = fmt.Errorf("removing the container: %w", err)
	}
}
