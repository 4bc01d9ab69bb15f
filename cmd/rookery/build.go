package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/coordinator/night"
)

// runFlags are those of the commands that start runs, here or on a farm.
type runFlags struct {
	selection
	remote  remoteFlags
	machine machineFlags
	detach  bool
	// plansHere says that the target is this machine's, even with --coordinator.
	plansHere bool
}

func (r *runFlags) register(cmd *cobra.Command) {
	r.selection.register(cmd)
	f := cmd.Flags()
	f.IntVar(&r.Priority, "priority", 0, "on a farm, runs with a higher priority are served first")
	f.DurationVar(&r.Limits.Total, "timeout", 0, "fail a build that takes longer, such as 6h (default: no limit)")
	f.DurationVar(&r.Limits.Silent, "silent-timeout", night.SilentLimit, "fail a build that prints nothing for this long; 0 sets no limit")
	r.remote.register(f, nil)
	r.machine.register(f, "with --coordinator, a `label` that a worker needs for this run; may be repeated")
}

func (r *runFlags) registerDetach(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&r.detach, "detach", false, "print the run's ID and leave it to the farm")
}

// withFarm gives use a runner: of the farm that --coordinator names, or of one
// in this process. Ctrl-C ends use's context.
func (r *runFlags) withFarm(cmd *cobra.Command, shared *sharedFlags, use func(context.Context, runner) error) error {
	ctx, stop := interruptible(cmd.Context())
	defer stop()
	if len(r.remote.urls) == 0 {
		if r.detach {
			return usage(errors.New("--detach needs --coordinator"))
		}
		return withLocalFarm(ctx, shared, &r.machine, use)
	}
	for _, name := range targetFlagNames() {
		if cmd.Flags().Changed(name) && !r.plansHere {
			return usage(fmt.Errorf("--%s is a setting of the coordinator, which plans its own targets: choose one with --target", name))
		}
	}
	farm, err := r.remote.client()
	if err != nil {
		return err
	}
	return use(ctx, runner{farm: farm, json: shared.json, remote: true, detach: r.detach, labels: r.machine.labels})
}

func newBuild(shared *sharedFlags) *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "build ATOM|@SET...",
		Short: "Build packages and publish them",
		Long: `Builds the packages and all that they need beyond the base, except what the store
has already, and publishes them in STORE/binhost/TARGET. Without arguments it builds
the packages that rookery.yaml lists for the target.

Without --coordinator everything runs in this process, which needs root, containerd
and runc.`,
		Example: `  rookery build --base stage3.tar.xz --store /srv/rookery app-editors/vim
  rookery build --coordinator https://farm.example.org:7380 @world`,
		RunE: func(cmd *cobra.Command, args []string) error {
			request, err := flags.request(shared, args)
			if err != nil {
				return err
			}
			return flags.withFarm(cmd, shared, func(ctx context.Context, r runner) error { return r.run(ctx, request) })
		},
	}
	flags.register(cmd)
	flags.registerDetach(cmd)
	cmd.Flags().BoolVar(&flags.Rebuild, "rebuild", false, "build the named packages even if nothing has changed")
	return cmd
}
