package shell

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
)

// Visit asks for a shell in the middle of a build.
type Visit struct {
	// Before, if set, is a phase to stop at the start of.
	Before Phase
	// Command, if set, is run in place of the commands on standard input.
	Command string
	// Terminal says that the streams are the controlling terminal, and Term is its TERM.
	Terminal bool
	Term     string
}

// Interactive reports whether the shell prompts for its commands.
func (v Visit) Interactive() bool { return v.Terminal && v.Command == "" }

// Streams are those of a visit's shell. They are given to its user.
type Streams struct{ In, Out, Err *os.File }

// Visit runs phases until one fails or is next to stop at. It then runs a shell
// with that phase's variables, functions, directory and user, and returns the
// shell's exit status.
func (b *Build) Visit(ctx context.Context, v Visit, streams Streams) (status int, err error) {
	s := b.session()
	err = s.open(func() error {
		phase, moment, err := s.advance(ctx, b.phases(), v.Before)
		if err == nil {
			fmt.Fprintf(streams.Err, ">>> %s, %s\n", b.CPV, moment)
			status, err = (&visitor{process: process{session: s, phase: phase}, Visit: v}).run(ctx, streams)
		}
		return err
	})
	return status, err
}

// advance runs phases, and says where it has stopped. Each phase gets a shell of
// its own, so that one which ends without a die loses only its own changes.
func (s *session) advance(ctx context.Context, phases []Phase, before Phase) (_ Phase, moment string, _ error) {
	all := BuildPhases()
	if stop := slices.Index(all, before); stop >= 0 {
		phases = slices.DeleteFunc(phases, func(p Phase) bool { return slices.Index(all, p) >= stop })
	}
	for len(phases) > 0 {
		count := 1
		if phases[0] == PkgPretend { // it saves nothing
			count = min(2, len(phases))
		}
		err := s.runLogged(ctx, phases[:count])
		if failure, ok := errors.AsType[*Failure](err); ok {
			return failure.Phase, "where " + string(failure.Phase) + " failed", nil
		} else if err != nil {
			return "", "", err
		}
		phases = phases[count:]
	}
	if before == "" {
		return SrcInstall, "after src_install: no phase failed", nil
	}
	return before, "before " + string(before), nil
}

// visitor is the shell of a Visit, which outlives a die.
type visitor struct {
	process
	Visit
}

func (v *visitor) run(ctx context.Context, streams Streams) (int, error) {
	cmd, err := v.command(streams)
	if err != nil {
		return 0, err
	}
	if err := cmd.Start(); err != nil {
		return 0, fmt.Errorf("starting bash: %w", err)
	}
	v.pid = cmd.Process.Pid
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // ProcessState has the status
		close(exited)
	}()
	err = v.serve(ctx, exited)
	v.kill()
	<-exited
	if _, died := errors.AsType[*Failure](err); died {
		return 1, nil
	}
	if status, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal()), err
	}
	return cmd.ProcessState.ExitCode(), err
}

// role is whom the phase runs as.
func (v *visitor) role() role {
	if v.user != nil && slices.Contains([]Phase{SrcUnpack, SrcPrepare, SrcConfigure, SrcCompile, SrcTest}, v.phase) {
		return asUser
	}
	return asRoot
}

func (v *visitor) command(streams Streams) (*exec.Cmd, error) {
	script := filepath.Join(v.Lib, visitScript)
	cmd := exec.Command(v.Bash, "--norc")
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = v.empty(), streams.In, streams.Out, streams.Err
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Foreground: v.Terminal}
	cmd.Env = []string{
		"__PM_SETTINGS=" + v.settingsFile(), "__PM_START=" + string(v.start), "__PM_ROLE=" + string(v.role()),
		"__PM_PHASE=" + string(v.phase), "__PM_DIRECTORY=" + v.diedIn, "__PM_TERM=" + v.Term,
	}
	switch {
	case v.Interactive():
		// With --rcfile, bash would read the base's own bashrc too.
		cmd.Args, cmd.Env = append(cmd.Args, "-i"), append(cmd.Env, "PROMPT_COMMAND=source "+Quote(script), "TERM="+v.Term, "HISTFILE=")
	case v.Command != "":
		cmd.Args = append(cmd.Args, "-c", "--", v.Command)
		fallthrough
	default:
		cmd.Env = append(cmd.Env, "BASH_ENV="+script)
	}
	err := replaceFile(v.environmentFile(), v.env.script(), 0o644)
	if v.role() == asUser {
		cmd.SysProcAttr.Credential = v.user
		err = errors.Join(err, v.giveTo(v.user))
		for _, file := range []*os.File{streams.In, streams.Out, streams.Err} {
			err = errors.Join(err, file.Chown(int(v.user.Uid), int(v.user.Gid))) // for /dev/stderr and the like
		}
	}
	return cmd, err
}

// serve handles messages until bash exits. A die ends it only if it is not interactive.
func (v *visitor) serve(ctx context.Context, exited <-chan struct{}) error {
	for {
		select {
		case sender := <-v.channel.senders:
			if err := v.handle(sender); err != nil {
				return err
			}
		case <-exited:
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (v *visitor) handle(sender int) error {
	m, err := v.channel.read(sender)
	if err != nil {
		return nil //nolint:nilerr // Ctrl-C has made a sender ring twice for one message
	}
	if m.verb == started {
		return v.channel.release(sender) // no log is being copied
	}
	err = v.process.handle(sender)
	failure, ok := errors.AsType[*Failure](err)
	if !ok {
		return err
	}
	if !v.Interactive() {
		v.report(failure)
		return failure
	}
	// An interactive bash counts lines from the start of each function.
	failure.Stack, v.failure = nil, nil
	v.report(failure)
	return v.channel.release(sender)
}
