package main

import (
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// aboutCommands describe the program itself.
func aboutCommands(*sharedFlags) []*cobra.Command {
	return []*cobra.Command{{
		Use:   "version",
		Short: "Show the version",
		Args:  takes(cobra.NoArgs),
		RunE: func(*cobra.Command, []string) error {
			info, _ := debug.ReadBuildInfo()
			_, err := fmt.Println("rookery", info.Main.Version)
			return err
		},
	}}
}
