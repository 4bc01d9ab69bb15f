package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/term"

	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// cancelPatience is how long Ctrl-C waits for the farm to confirm.
const cancelPatience = 10 * time.Second

// interruptible ends at Ctrl-C, and when the terminal or the reader of a pipe goes away.
func interruptible(ctx context.Context) (context.Context, context.CancelFunc) {
	signal.Ignore(syscall.SIGPIPE) // the write fails instead, and we clean up
	return signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
}

// runner starts a run and shows it.
type runner struct {
	farm                 protocol.Farm
	json, remote, detach bool
	// aside shows the run on standard error, for a command with a result of its own.
	aside  bool
	labels []string
	// planner is that of a farm in this process.
	planner *coordinator.Targets
	// observe, unless nil, is given each event too.
	observe func(protocol.Event)
}

// run cancels the run when ctx ends.
func (r runner) run(ctx context.Context, request protocol.Request) error {
	request.ID, request.Labels = cmp.Or(request.ID, protocol.NewRunID(time.Now())), r.labels
	outcome, err := r.submitAndFollow(ctx, request)
	switch {
	case ctx.Err() != nil && outcome == nil:
		return r.interrupted(ctx, request.ID)
	case err != nil || r.detach:
		return err
	case outcome.Error != "":
		return errors.New(outcome.Error)
	case outcome.Status != protocol.RunSucceeded:
		return errReported
	}
	return nil
}

func (r runner) submitAndFollow(ctx context.Context, request protocol.Request) (outcome *protocol.Outcome, err error) {
	if _, err := r.farm.Submit(ctx, request); err != nil {
		return nil, err
	}
	if r.detach && r.json {
		return nil, printJSON(map[string]protocol.RunID{"id": request.ID})
	}
	if r.detach {
		_, err := fmt.Println(request.ID)
		return nil, err
	}
	show, stop := r.display()
	defer stop()
	err = r.farm.Follow(ctx, request.ID, func(e protocol.Event) error {
		if outcome = e.Outcome; r.observe != nil {
			r.observe(e)
		}
		if e.Kind == protocol.Unplaceable && !r.remote {
			return fmt.Errorf("this machine cannot build %s: %s; give --build-profile to cross-compile, or --emulate ARCH to build with qemu-user", e.Task.CPV, e.Message)
		}
		return show(e)
	})
	return outcome, err
}

func (r runner) interrupted(ctx context.Context, id protocol.RunID) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cancelPatience)
	defer cancel()
	summary, err := r.farm.Cancel(ctx, id)
	_, neverStarted := errors.AsType[*protocol.Refusal](err)
	switch {
	case err != nil && !neverStarted:
		warn(fmt.Sprintf("the run %s could not be cancelled: %v", id, err))
	case summary.Status == protocol.RunCancelled:
		fmt.Fprintln(os.Stderr, "Interrupted. Nothing was published; the next run reuses the builds that had finished.")
	}
	return errInterrupted
}

func (r runner) display() (show func(protocol.Event) error, stop func()) {
	file := os.Stdout
	if r.aside {
		file = os.Stderr
	} else if r.json {
		return printJSON[protocol.Event], func() {}
	}
	lines, out := progress.Lines{Out: file, Workers: r.remote}, int(file.Fd())
	if !term.IsTerminal(out) || os.Getenv("TERM") == "dumb" {
		return lines.Show, func() {}
	}
	lines.Colour = os.Getenv("NO_COLOR") == ""
	live := progress.StartLive(lines, func() (int, int) {
		if width, height, err := term.GetSize(out); err == nil && width > 0 {
			return width, height
		}
		return 80, 24
	})
	return live.Show, live.Stop
}
