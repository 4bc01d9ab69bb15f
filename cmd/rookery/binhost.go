package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// binhostFlags say how packages are published. They are among the shared flags.
type binhostFlags struct{}

func (*binhostFlags) register(*pflag.FlagSet) {}

// binhostCommands are those that look after a binhost.
func binhostCommands(*sharedFlags) []*cobra.Command { return nil }

// binhosts gives the binhost of each target, ready to publish.
func (s *sharedFlags) binhosts(store artifacts.Store, tempDir string) (func(protocol.TargetName) binhost.Binhost, error) {
	return func(name protocol.TargetName) binhost.Binhost {
		return binhost.Binhost{Store: store, Target: name, TempDir: tempDir}
	}, nil
}
