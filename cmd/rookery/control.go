package main

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// farmCommand completes a command that speaks to a farm's API.
func farmCommand(cmd *cobra.Command, run func(ctx context.Context, farm protocol.Farm, args []string) error) *cobra.Command {
	var remote remoteFlags
	remote.register(cmd.Flags(), []string{"http://" + defaultAPI})
	cmd.Args = takes(cmd.Args)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		farm, err := remote.client()
		if err != nil {
			return err
		}
		return run(cmd.Context(), farm, args)
	}
	return cmd
}

func newCancel() *cobra.Command {
	return farmCommand(&cobra.Command{
		Use: "cancel RUN", Short: "Stop a run on a farm; its finished builds are kept", Args: cobra.ExactArgs(1),
	}, func(ctx context.Context, farm protocol.Farm, args []string) error {
		run, err := farm.Cancel(ctx, protocol.RunID(args[0]))
		switch {
		case err != nil:
			return err
		case run.Finished.IsZero():
			return fmt.Errorf("the run %s has built all that it will, and is being published", run.ID)
		case run.Status != protocol.RunCancelled:
			return fmt.Errorf("the run %s has %s already", run.ID, run.Status)
		}
		_, err = fmt.Println("Cancelled", run.ID)
		return err
	})
}

func newRetry(shared *sharedFlags) *cobra.Command {
	var detach bool
	cmd := farmCommand(&cobra.Command{
		Use: "retry RUN", Short: "Carry out a finished run's plan again, building only what it lacks", Args: cobra.ExactArgs(1),
		Long: `Starts a new run with the recipes of a finished one, as they were when it was planned.
To try again with a changed ebuild or configuration, use build.`,
	}, func(ctx context.Context, farm protocol.Farm, args []string) error {
		ctx, stop := interruptible(ctx)
		defer stop()
		return runner{farm: farm, json: shared.json, remote: true, detach: detach}.run(ctx, protocol.Request{RetryOf: protocol.RunID(args[0])})
	})
	cmd.Flags().BoolVar(&detach, "detach", false, "print the new run's ID and leave it to the farm")
	return cmd
}

func newLogs() *cobra.Command {
	var follow bool
	cmd := farmCommand(&cobra.Command{
		Use: "logs [RUN] PACKAGE", Short: "Show the log of a build on a farm", Args: cobra.RangeArgs(1, 2),
		Long:    "PACKAGE is a name, with or without its category and version, or a task's number in status.\nWithout RUN, the newest run that has the package is meant.",
		Example: "  rookery logs -f app-editors/vim",
	}, func(ctx context.Context, farm protocol.Farm, args []string) error {
		ref, err := findTask(ctx, farm, args[:len(args)-1], args[len(args)-1])
		if err != nil {
			return err
		}
		return farm.Log(ctx, ref, follow, os.Stdout)
	})
	cmd.Flags().BoolVarP(&follow, "follow", "f", false, "go on until the build ends")
	return cmd
}

// searchedRuns is how far back logs looks for a package.
const searchedRuns = 50

func findTask(ctx context.Context, farm protocol.Farm, runs []string, name string) (protocol.TaskRef, error) {
	if len(runs) == 0 {
		all, err := farm.Runs(ctx)
		if err != nil {
			return protocol.TaskRef{}, err
		}
		for _, run := range all[max(0, len(all)-searchedRuns):] {
			runs = append(runs, string(run.ID))
		}
	}
	for _, id := range slices.Backward(runs) {
		run, err := farm.Run(ctx, protocol.RunID(id))
		if err != nil {
			return protocol.TaskRef{}, err
		}
		for _, t := range slices.Backward(run.Tasks) {
			if slices.Contains([]string{fmt.Sprint(t.Index), t.CPV.String(), t.CPV.Name.String(), t.CPV.PF(), t.CPV.Package}, name) {
				return protocol.TaskRef{Run: run.ID, Task: t.Index}, nil
			}
		}
	}
	return protocol.TaskRef{}, fmt.Errorf("no build of %s has been queued; `rookery status` lists the runs", name)
}
