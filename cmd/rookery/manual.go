package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/manual"
)

// fileSettings describes the keys of rookery.yaml that no help shows.
var fileSettings = []manual.Setting{
	{Key: "packages", Meaning: "atoms and sets for a night, and for build and plan without arguments"},
	{Key: "schedule", Meaning: "when nights start: five cron fields, or @daily and its kin"},
	{Key: "timezone", Meaning: "the zone on whose wall clock the schedule is read (default: UTC)"},
	{Key: "webhook", Meaning: "URL that gets each night's report as a JSON POST"},
	{Key: targetsKey, Meaning: "the targets, by name"},
	{Key: variantsKey, Meaning: "in a target only: further USE settings, by name, each with any of use, packages, config-root and profile"},
}

func manualOf(root *cobra.Command) manual.Manual {
	// The manual is the same whoever writes it.
	stateDir := root.PersistentFlags().Lookup("state-dir")
	stateDir.DefValue = "/var/lib/rookery for root, else ~/.cache/rookery"
	return manual.Manual{Root: root, FileSettings: fileSettings, TargetKeys: append(targetFlagNames(), variantsKey)}
}

func newManual() *cobra.Command {
	cmd := &cobra.Command{
		Use: "manual", Short: "Write the man pages, or the reference of commands and settings",
		Args: cobra.ArbitraryArgs, RunE: unknownCommand, PersistentPreRun: withoutSettings,
	}
	cmd.AddCommand(&cobra.Command{
		Use: "pages DIR", Short: "Write the man pages into DIR/man1 and DIR/man5", Args: takes(cobra.ExactArgs(1)),
		Example: "  rookery manual pages /usr/local/share/man",
		RunE: func(cmd *cobra.Command, args []string) error {
			r := thisRelease()
			return manualOf(cmd.Root()).WritePages(args[0], r.Version, r.Time)
		},
	}, &cobra.Command{
		Use: "reference", Short: "Print every command and setting, as Markdown", Args: takes(cobra.NoArgs),
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Print(manualOf(cmd.Root()).Reference())
			return err
		},
	})
	return cmd
}
