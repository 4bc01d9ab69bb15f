package main

import "github.com/spf13/cobra"

// debugCommands explain a plan, a rebuild or a failure.
func debugCommands(s *sharedFlags) []*cobra.Command {
	return []*cobra.Command{newWhy(s), newWhyRebuild(s), newReproduce(s), newShell(s), newFetch(s)}
}
