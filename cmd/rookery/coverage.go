package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/progress"
)

func newCoverage(shared *sharedFlags) *cobra.Command {
	return &cobra.Command{
		Use:   "coverage [ATOM|@SET...]",
		Short: "List what a client would have to compile, and why",
		Long: `Plans the arguments, by default @world, under the client's configuration, and holds the
plan against the target's binhost. --config-root names a copy of the client's
etc/portage and var/lib/portage/world. What the base has is taken to be installed.`,
		Example: "  rookery coverage --target desktop --config-root /mnt/laptop",
		RunE: func(cmd *cobra.Command, args []string) error {
			store, err := shared.openStore(cmd.Context())
			if err != nil {
				return err
			}
			host := binhost.Binhost{Store: store, Target: shared.target.Name}
			current, err := host.Current(cmd.Context())
			if err != nil {
				return err
			}
			if current == nil {
				return fmt.Errorf("nothing has been published in %s", host.Location())
			}
			var entries []index.Entry
			for _, e := range current.Entries {
				entries = append(entries, e.Listed)
			}
			if len(args) == 0 {
				args = []string{"@world"}
			}
			shared.target.Variants = nil // a client has one configuration
			plan, err := new(selection).plan(cmd, shared, args)
			if err != nil {
				return err
			}
			defer plan.Close()
			coverage := plan.Coverage(entries)
			if shared.json {
				return printJSON(coverage)
			}
			for _, gap := range coverage.Compile {
				fmt.Printf("%s: %s\n", gap.CPV, progress.Text(gap.Reason))
			}
			fmt.Printf("%s from the binhost, %d to compile\n", progress.Count(len(coverage.Binary), "package"), len(coverage.Compile))
			return nil
		},
	}
}
