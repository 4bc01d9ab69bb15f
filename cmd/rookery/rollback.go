package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func newRollback(shared *sharedFlags) *cobra.Command {
	return binhostCommand(shared, &cobra.Command{
		Use: "rollback [GENERATION]", Short: "Publish an earlier generation again", Args: cobra.MaximumNArgs(1),
		Long: `Publishes the packages of an earlier generation as a new one: by default those of
the one before the current one. It lasts until the next run publishes.`,
	}, func(ctx context.Context, host binhost.Binhost, args []string) error {
		refs, err := parseRefs(host, args, -1)
		if err != nil {
			return err
		}
		to := refs[0]
		if to.number == 0 {
			return usage(fmt.Errorf("%q is no generation's number; name a target with --target", args[0]))
		}
		return changeBinhost(shared, to.host, func(host binhost.Binhost) (binhost.Result, error) { return host.Rollback(ctx, to.number) })
	})
}

func newPromote(shared *sharedFlags) *cobra.Command {
	var public bool
	cmd := binhostCommand(shared, &cobra.Command{
		Use: "promote FROM[:GENERATION] TO", Short: "Publish one target's generation in another's binhost", Args: cobra.ExactArgs(2),
		Long: `Makes the binhost TO hold the packages of a generation of FROM, by default the
current one. TO need not be a target that is built: any name makes a channel.`,
	}, func(ctx context.Context, host binhost.Binhost, args []string) error {
		from, err := parseRef(host, args[0])
		switch host.Target = protocol.TargetName(args[1]); {
		case err != nil:
			return err
		case !protocol.ValidName(args[1]):
			return usage(fmt.Errorf("%q: a target's name is %s", args[1], protocol.NameRule))
		case host.Target == from.host.Target:
			return usage(errors.New("FROM and TO are one target; `rookery rollback` goes back within one"))
		}
		return changeBinhost(shared, host, func(host binhost.Binhost) (binhost.Result, error) {
			return host.Promote(ctx, from.host, from.number, public)
		})
	})
	cmd.Flags().BoolVar(&public, "public", false, "make TO public even if FROM is private, leaving out what may not be distributed")
	return cmd
}

// changeBinhost makes a generation, and says what came of it.
func changeBinhost(shared *sharedFlags, host binhost.Binhost, change func(binhost.Binhost) (binhost.Result, error)) error {
	result, err := changeIn(shared.stateDir, host, change)
	if err != nil {
		return err
	}
	if shared.json {
		return printJSON(result)
	}
	return printResult(host, result)
}

// changeIn spools packages in dir, since /tmp is often too small for them.
func changeIn(dir string, host binhost.Binhost, change func(binhost.Binhost) (binhost.Result, error)) (binhost.Result, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return binhost.Result{}, fmt.Errorf("the state directory: %w", err)
	}
	host.TempDir = dir
	defer activity.Begin("Publishing", activity.Items).End()
	return change(host)
}

func printResult(host binhost.Binhost, result binhost.Result) (err error) {
	for _, omission := range result.Omitted {
		warn(omission.String())
	}
	if result.Changed {
		_, err = fmt.Printf("%s is now at generation %d, in which %s changed.\n", host.Location(), result.Generation, progress.Count(result.Added, "file"))
	} else {
		_, err = fmt.Printf("%s stays at generation %d.\n", host.Location(), result.Generation)
	}
	return err
}
