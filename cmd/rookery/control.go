package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/coordinator/api"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// farmCommand completes a command that speaks to a farm's API.
func farmCommand(cmd *cobra.Command, run func(ctx context.Context, farm protocol.Farm, args []string) error) *cobra.Command {
	return clientCommand(cmd, func(ctx context.Context, farm *api.Client, args []string) error { return run(ctx, farm, args) })
}

// clientCommand is farmCommand for one that needs more of the API.
func clientCommand(cmd *cobra.Command, run func(ctx context.Context, farm *api.Client, args []string) error) *cobra.Command {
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
