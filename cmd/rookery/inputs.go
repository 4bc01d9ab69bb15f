package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/progress"
)

func newInputs(shared *sharedFlags) *cobra.Command {
	return binhostCommand(shared, &cobra.Command{
		Use: "inputs ATOM [GENERATION]", Short: "Show what a published package was built from, and where", Args: cobra.RangeArgs(1, 2),
	}, func(ctx context.Context, host binhost.Binhost, args []string) error {
		wanted, err := atom.ParseUser(args[0])
		if err != nil {
			return usage(err)
		}
		refs, err := parseRefs(host, args[1:], 0)
		if err != nil {
			return err
		}
		origins, err := refs[0].host.Origins(ctx, refs[0].number, wanted)
		if err != nil {
			return err
		}
		if shared.json {
			return printJSON(map[string][]binhost.Origin{"packages": origins})
		}
		for _, origin := range origins {
			printOrigin(origin)
		}
		return nil
	})
}

func printOrigin(o binhost.Origin) {
	line := func(name, value string) { fmt.Println(progress.Text("  " + name + ": " + value)) }
	fmt.Println(o.Path)
	if o.Variant != "" {
		line("variant", o.Variant)
	}
	line("build key", o.Key.String())
	for _, name := range slices.Sorted(maps.Keys(o.Trees)) {
		line("commit of "+name, o.Trees[name])
	}
	if o.Build == nil {
		line("build", "the store no longer has its record")
		return
	}
	line("built", fmt.Sprintf("%s by the worker %s in the run %s", o.Build.Finished.Local().Format(time.DateTime), o.Build.Worker, o.Build.Attempt.Run))
	for _, name := range slices.Sorted(maps.Keys(o.Build.Inputs)) {
		line(name, o.Build.Inputs[name])
	}
}
