package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/junit"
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

// buildFlags add to runFlags what a CI job needs.
type buildFlags struct {
	runFlags
	junit, changedSince string
}

func newBuild(shared *sharedFlags) *cobra.Command {
	var flags buildFlags
	cmd := &cobra.Command{
		Use:   "build ATOM|@SET...",
		Short: "Build packages and publish them",
		Long: `Builds the packages and all that they need beyond the base, except what the store
has already, and publishes them in STORE/binhost/TARGET. Without arguments it builds
the packages that rookery.yaml lists for the target.

Without --coordinator everything runs in this process, which needs root, containerd
and runc.`,
		Example: `  rookery build --base stage3.tar.xz --store /srv/rookery app-editors/vim
  rookery build --coordinator https://farm.example.org:7380 @world
  rookery build --repo /var/db/repos/gentoo --repo . --changed-since origin/master --junit report.xml`,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case flags.detach && flags.junit+flags.changedSince != "":
				return usage(errors.New("--junit and --changed-since follow the run, and so cannot go with --detach"))
			case cmd.Flags().Changed("changed-since") && flags.changedSince == "":
				return usage(errors.New("--changed-since needs a git ref, such as origin/master"))
			case flags.changedSince != "" && (len(args) > 0 || flags.All):
				return usage(errors.New("--changed-since chooses the packages itself: name none"))
			}
			return withReport(flags.junit, shared.target.Name, func(report *junit.Report) error {
				if flags.changedSince != "" {
					return flags.buildChanged(cmd, shared, report)
				}
				request, err := flags.request(shared, args)
				if err != nil {
					return err
				}
				return flags.withReportingFarm(cmd, shared, report, func(ctx context.Context, r runner) error { return r.run(ctx, request) })
			})
		},
	}
	flags.register(cmd)
	flags.registerDetach(cmd)
	cmd.Flags().BoolVar(&flags.Rebuild, "rebuild", false, "build the named packages even if nothing has changed")
	cmd.Flags().StringVar(&flags.junit, "junit", "", "write what became of each package to this `file`, as JUnit XML")
	cmd.Flags().StringVar(&flags.changedSince, "changed-since", "", "build, without publishing, the ebuilds of the last repository that have changed since it parted from this git `ref`")
	return cmd
}

func (f *buildFlags) withReportingFarm(cmd *cobra.Command, shared *sharedFlags, report *junit.Report, use func(context.Context, runner) error) error {
	return f.withFarm(cmd, shared, func(ctx context.Context, r runner) error {
		if f.junit != "" {
			r = r.reporting(ctx, report)
		}
		return use(ctx, r)
	})
}

func (f *buildFlags) buildChanged(cmd *cobra.Command, shared *sharedFlags, report *junit.Report) error {
	f.plansHere = true
	v := &review{shared: shared, request: f.Request, report: report}
	err := cmp.Or(shared.checkBuildable(shared.target), v.choose(cmd.Context(), f.changedSince))
	if err == nil && len(v.pending) > 0 {
		err = f.withReportingFarm(cmd, shared, report, v.build)
	}
	if err == nil && v.failed {
		return errReported
	}
	return err
}
