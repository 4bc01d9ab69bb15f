package driver

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

// visit does the work of Spec.Visit, and returns the container's exit status.
func (d *driver) visit() int {
	// Ctrl-C reaches us until the shell takes the terminal.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGQUIT, syscall.SIGHUP)
	defer stop()
	// Standard output is for the shell alone, and the log goes to standard error.
	streams := shell.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
	os.Stdout, d.messages = os.Stderr, json.NewEncoder(io.Discard)
	status, err := d.openShell(ctx, streams)
	switch {
	case ctx.Err() != nil:
		return 128 + int(syscall.SIGINT)
	case err != nil:
		fmt.Fprintln(os.Stderr, "rookery:", err)
		return 1
	}
	return status
}

func (d *driver) openShell(ctx context.Context, streams shell.Streams) (int, error) {
	if err := d.prepareRoot(ctx); err != nil {
		return 0, err
	}
	build, err := d.prepareBuild(ctx)
	if err != nil {
		return 0, err
	}
	build.OnPhase = func(phase shell.Phase) { note(string(phase)) }
	return build.Visit(ctx, *d.Visit, streams)
}
