package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/settings"
)

// binhostFlags say how packages are published. They are among the shared flags.
type binhostFlags struct {
	keyPath    string
	passphrase secret
}

func (b *binhostFlags) register(f *pflag.FlagSet) {
	f.StringVar(&b.keyPath, "signing-key", "", "`file` of the OpenPGP key that signs packages (default: STATE-DIR/signing-key.asc, if it is there)")
	b.passphrase.register(f, "signing-passphrase", "the signing key's passphrase")
	settings.MarkPaths(f, "signing-key")
}

// binhostCommands are those that look after a binhost.
func binhostCommands(s *sharedFlags) []*cobra.Command {
	return []*cobra.Command{newKey(s), newGenerations(s), newDiff(s), newInputs(s), newRollback(s), newPromote(s), newVerify(s), newGC(s)}
}

func (s *sharedFlags) keyFile() (signing.File, error) {
	passphrase, err := s.binhost.passphrase.read()
	file := signing.File{Path: cmp.Or(s.binhost.keyPath, filepath.Join(s.stateDir, "signing-key.asc")), Passphrase: passphrase}
	if err == nil && isBelow(file.Path, cmp.Or(s.store.Location, filepath.Join(s.stateDir, "store"))) {
		err = usage(errors.New("the signing key " + file.Path + " would be inside the store, which others read; name another place with --signing-key"))
	}
	return file, err
}

func isBelow(path, dir string) bool {
	path, pathErr := filepath.Abs(path)
	dir, dirErr := filepath.Abs(dir)
	return pathErr == nil && dirErr == nil && strings.HasPrefix(path, dir+string(filepath.Separator))
}

// keyLoader reads the key's file at each call, so that a daemon follows a change
// of key. Only the default file may be missing, and then nothing is signed.
func (s *sharedFlags) keyLoader() (func() (*signing.Key, error), error) {
	file, err := s.keyFile()
	if s.binhost.keyPath == "" {
		return file.LoadIfAny, err
	}
	return file.Load, err
}

// binhosts gives the binhost of each target, ready to publish. A key that cannot
// sign is refused now, not after the builds.
func (s *sharedFlags) binhosts(store artifacts.Store, tempDir string) (func(protocol.TargetName) binhost.Binhost, error) {
	load, err := s.keyLoader()
	if err == nil {
		_, err = load()
	}
	return func(name protocol.TargetName) binhost.Binhost {
		return binhost.Binhost{Store: store, Target: name, TempDir: tempDir, Key: load}
	}, err
}

// binhostCommand completes a command that works on the store directly. An
// interrupt ends its context, so that it can give up its leases.
func binhostCommand(s *sharedFlags, cmd *cobra.Command, run func(context.Context, binhost.Binhost, []string) error) *cobra.Command {
	cmd.Args = takes(cmd.Args)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		if err := s.checkTargetName(); err != nil { // the store may have it all the same
			warn(err.Error())
		}
		store, err := s.openStore(ctx)
		if err != nil {
			return err
		}
		load, err := s.keyLoader()
		if err != nil {
			return err
		}
		if err = run(ctx, binhost.Binhost{Store: store, Target: s.target.Name, Key: load}, args); err != nil && ctx.Err() != nil {
			return errInterrupted
		}
		return err
	}
	return cmd
}
