package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/settings"
)

// defaultConfigs are tried in order when --config names no file.
var defaultConfigs = []string{"rookery.yaml", "/etc/rookery/rookery.yaml"}

func newRoot() *cobra.Command {
	shared := &sharedFlags{}
	root := &cobra.Command{
		Use:   "rookery",
		Short: "A build farm for Gentoo binary packages",
		Long: `rookery builds Gentoo binary packages, each in a clean container, on one machine
or on many, and publishes them as a binhost that emerge installs from.

Any flag can also be given as a variable (--state-dir as ROOKERY_STATE_DIR) or as
a key of rookery.yaml.`,
		SilenceUsage: true, SilenceErrors: true, SuggestionsMinimumDistance: 2,
		Args: cobra.ArbitraryArgs,
		RunE: unknownCommand,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			err := cmp.Or(applySettings(cmd, shared), shared.check())
			showActivities(cmd, shared)
			return usage(err)
		},
	}
	shared.register(root.PersistentFlags())
	root.SetFlagErrorFunc(explainFlag)
	root.AddCommand(
		newInit(shared), newDoctor(shared), newBuild(shared), newPlan(shared), newMetadata(shared), newImage(shared),
		newNight(shared), newCoverage(shared),
		newMigrate(shared), newCompare(shared),
		newCoordinator(shared), newWorker(shared),
		newStatus(shared), newLogs(), newCancel(), newRetry(shared), newWorkers(shared),
	)
	root.AddCommand(slices.Concat(binhostCommands(shared), debugCommands(shared), aboutCommands(shared))...)
	groupCommands(root)
	return root
}

func usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// takes makes a check of arguments give the status of wrong usage.
func takes(check cobra.PositionalArgs) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error { return usage(check(cmd, args)) }
}

func flagNames(flags *pflag.FlagSet, prefix string) (names []string) {
	flags.VisitAll(func(f *pflag.Flag) { names = append(names, prefix+f.Name) })
	return names
}

// settingNames lists the flags of a command and of all below it.
func settingNames(cmd *cobra.Command) []string {
	names := append(flagNames(cmd.PersistentFlags(), ""), flagNames(cmd.Flags(), "")...)
	for _, sub := range cmd.Commands() {
		names = append(names, settingNames(sub)...)
	}
	return names
}

// applySettings completes a command's flags. One file serves every command, so
// it may hold the flags of any.
func applySettings(cmd *cobra.Command, shared *sharedFlags) error {
	path := cmp.Or(shared.config, os.Getenv(settings.Variable("config")))
	if path == "" {
		if i := slices.IndexFunc(defaultConfigs, exists); i >= 0 {
			path = defaultConfigs[i]
		}
	}
	var file settings.File
	if path != "" {
		var err error
		if file, err = settings.Read(path, append(settingNames(cmd.Root()), targetsKey)); err != nil {
			return err
		}
	}
	warnOfVariables(cmd)
	if err := file.Apply(cmd.Flags()); err != nil {
		return err
	}
	return shared.readTargets(file, cmd.Flags())
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func warn(text string) {
	progress.Aside(func() { fmt.Fprintln(os.Stderr, "warning:", progress.Text(text)) })
}

func printJSON[T any](value T) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
