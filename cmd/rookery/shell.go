package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/statedir"
)

// phaseFlag is a phase of a build, with or without its prefix.
type phaseFlag shell.Phase

func (p *phaseFlag) Type() string   { return "phase" }
func (p *phaseFlag) String() string { return string(*p) }

func (p *phaseFlag) Set(text string) error {
	var names []string
	for _, phase := range shell.BuildPhases() {
		_, short, _ := strings.Cut(string(phase), "_")
		if names = append(names, short); text == short || text == string(phase) {
			*p = phaseFlag(phase)
			return nil
		}
	}
	return fmt.Errorf("the phases are %s", strings.Join(names, ", "))
}

// shellFlags say which build to go into, and where.
type shellFlags struct {
	runFlags
	visit        shell.Visit
	run, variant string
	buildRoot    bool
}

func newShell(shared *sharedFlags) *cobra.Command {
	var flags shellFlags
	cmd := &cobra.Command{
		Use:   "shell ATOM",
		Short: "Open a shell in a build, where it fails",
		Long: `Builds the package on this machine until a phase fails, and opens bash there: in the
build's root and directory, as its user, with its variables, functions and helpers.
Nothing that is done there is kept, and the exit status is the shell's.

Alone it takes the ebuild as it is now, and first builds the dependencies that the store
lacks. With --coordinator it takes the package's last build on that farm, as it was
then, and needs the farm's --store. It always needs root, containerd and runc.`,
		Example: `  rookery shell app-editors/vim
  rookery shell --phase configure app-editors/vim
  rookery shell --coordinator https://farm.example.org:7380 --store s3://rookery vim
  rookery shell app-editors/vim --command 'emake V=1'`,
		Args: takes(cobra.ExactArgs(1)),
		RunE: func(cmd *cobra.Command, args []string) error {
			status, err := flags.open(cmd, shared, args[0])
			if err == nil && status != 0 {
				os.Exit(status) // all has been cleaned up
			}
			return err
		},
	}
	flags.register(cmd)
	f := cmd.Flags()
	f.Lookup("all").Hidden = true
	f.Var((*phaseFlag)(&flags.visit.Before), "phase", "stop before this `phase`, such as configure, unless an earlier one fails")
	f.StringVarP(&flags.visit.Command, "command", "c", "", "run these `commands` there, and end")
	f.StringVar(&flags.run, "run", "", "with --coordinator, take the build of this `run` (default: the newest that has the package)")
	f.StringVar(&flags.variant, "variant", "", "take the package as it is built for the variant of this `name`")
	f.BoolVar(&flags.buildRoot, "build-root", false, "in a cross build, take the package as it is built for the build root")
	return cmd
}

func (f *shellFlags) open(cmd *cobra.Command, shared *sharedFlags, name string) (status int, err error) {
	switch {
	case f.All || strings.HasPrefix(name, "@"):
		return 0, usage(errors.New("a shell is in the build of one package: name its atom"))
	case f.run != "" && len(f.remote.urls) == 0:
		return 0, usage(errors.New("--run needs --coordinator"))
	}
	f.Test = f.Test || f.visit.Before == shell.SrcTest
	var found replay
	err = f.withFarm(cmd, shared, func(ctx context.Context, r runner) (err error) {
		if r.aside = true; r.remote {
			found, err = f.recall(ctx, r, shared, name)
		} else {
			found, err = f.prepare(ctx, r, shared, name)
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	ctx, stop := interruptible(cmd.Context())
	defer stop()
	if status, err = f.enter(ctx, shared, found); ctx.Err() != nil {
		return 0, errInterrupted
	}
	return status, err
}

func (f *shellFlags) enter(ctx context.Context, shared *sharedFlags, found replay) (int, error) {
	store, err := shared.openStore(ctx)
	if err != nil {
		return 0, err
	}
	state, err := shared.holdShellState(ctx)
	if err != nil {
		return 0, err
	}
	defer state.Close()
	builds, err := f.machine.newBuilder(shared, state, store, found.localBase, slog.New(slog.NewTextHandler(os.Stderr, nil)))
	if err != nil {
		return 0, err
	}
	defer builds.Close()
	f.visit.Before, f.visit.Term = cmp.Or(f.visit.Before, stopFor(found.failure)), os.Getenv("TERM")
	return builds.Visit(ctx, found.task, f.visit, &container.Console{In: os.Stdin, Out: os.Stdout, Err: os.Stderr})
}

// stopFor gives the phase of a failure that no die would stop at, such as a hang.
func stopFor(failure *protocol.Failure) shell.Phase {
	if failure == nil || !slices.Contains([]protocol.Cause{protocol.CauseTimeout, protocol.CauseLogSize, protocol.CauseMemory}, failure.Cause) {
		return ""
	}
	if phase := shell.Phase(failure.Phase); slices.Contains(shell.BuildPhases(), phase) {
		return phase
	}
	return ""
}

// holdShellState takes a directory that neither builds nor other shells wait for.
func (s *sharedFlags) holdShellState(ctx context.Context) (*statedir.Dir, error) {
	for n := 1; ; n++ {
		dir, err := statedir.Hold(ctx, filepath.Join(s.stateDir, fmt.Sprint("shell", n)), nil)
		if !errors.Is(err, statedir.ErrBusy) {
			return dir, err
		}
	}
}
