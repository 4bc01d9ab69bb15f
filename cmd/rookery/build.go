package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// cancelPatience is how long Ctrl-C waits for the farm to confirm.
const cancelPatience = 10 * time.Second

func newBuild(shared *sharedFlags) *cobra.Command {
	var (
		selected selection
		remote   remoteFlags
		machine  machineFlags
		detach   bool
	)
	cmd := &cobra.Command{
		Use:   "build ATOM|@SET...",
		Short: "Build packages and publish them",
		Long: `Builds the packages and all that they need beyond the base, except what the store
has already, and publishes them in STORE/binhost/TARGET.

Without --coordinator everything runs in this process, which needs root, containerd
and runc.`,
		Example: `  rookery build --base stage3.tar.xz --store /srv/rookery app-editors/vim
  rookery build --coordinator https://farm.example.org:7380 @world`,
		RunE: func(cmd *cobra.Command, args []string) error {
			request, err := selected.request(shared, args)
			if err != nil {
				return err
			}
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			if len(remote.urls) == 0 {
				if detach {
					return usage(errors.New("--detach needs --coordinator"))
				}
				return buildHere(ctx, shared, &machine, request)
			}
			for _, name := range treeFlags {
				if cmd.Flags().Changed(name) {
					return usage(fmt.Errorf("--%s is a setting of the coordinator, which plans its own targets: choose one with --target", name))
				}
			}
			farm, err := remote.client()
			if err != nil {
				return err
			}
			request.Labels = machine.labels
			return runner{farm: farm, json: shared.json, remote: true, detach: detach}.run(ctx, request)
		},
	}
	selected.register(cmd)
	f := cmd.Flags()
	f.IntVar(&selected.Priority, "priority", 0, "on a farm, runs with a higher priority are served first")
	f.DurationVar(&selected.Limits.Total, "timeout", 0, "fail a build that takes longer, such as 6h (default: no limit)")
	f.DurationVar(&selected.Limits.Silent, "silent-timeout", 4*time.Hour, "fail a build that prints nothing for this long; 0 sets no limit")
	f.BoolVar(&detach, "detach", false, "print the run's ID and leave it to the farm")
	remote.register(f, nil)
	machine.register(f, "with --coordinator, a `label` that a worker needs for this run; may be repeated")
	return cmd
}

// interruptible ends at Ctrl-C, and when the terminal or the reader of a pipe goes away.
func interruptible(ctx context.Context) (context.Context, context.CancelFunc) {
	signal.Ignore(syscall.SIGPIPE) // the write fails instead, and we clean up
	return signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
}

// runner starts a run and shows it.
type runner struct {
	farm                 protocol.Farm
	json, remote, detach bool
}

// run cancels the run when ctx ends.
func (r runner) run(ctx context.Context, request protocol.Request) error {
	request.ID = protocol.NewRunID(time.Now())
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
		outcome = e.Outcome
		if e.Kind == protocol.Unplaceable && !r.remote {
			return fmt.Errorf("this machine cannot build %s: %s; for a cross build give --build-profile", e.Task.CPV, e.Message)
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
	if r.json {
		return printJSON[protocol.Event], func() {}
	}
	lines := progress.Lines{Out: os.Stdout, Workers: r.remote}
	out := int(os.Stdout.Fd())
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
