package shell

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

// stackWait is how long a shell gets to say where it is, after an external
// command has died. It cannot answer before its foreground command ends.
const stackWait = 2 * time.Second

// process is one shell of a session.
type process struct {
	*session
	pid int
	// phase is the last one that started.
	phase Phase
	// done is set by the shell's last message. If phases are left, that names
	// the next one, and who must run it.
	done     bool
	next     Phase
	nextRole role
	// failure is the first die. deadline ends the wait for its stack.
	failure  *Failure
	deadline <-chan time.Time
}

// run starts bash and serves it until it exits. No process of its group
// outlives it.
func (p *process) run(ctx context.Context, as role, phases []Phase) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	cmd, err := p.command(as, phases)
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("starting bash: %w", err)
	}
	p.pid = cmd.Process.Pid
	exited := make(chan struct{})
	var status error
	go func() {
		status = cmd.Wait()
		close(exited)
	}()
	err = p.serve(ctx, exited)
	p.kill()
	<-exited
	switch {
	case err != nil:
		return err
	case p.failure != nil:
		return p.failure
	case status != nil || !p.done:
		return p.newFailure(p.phase, fmt.Sprintf("bash ended without finishing the phase (%v)", cmd.ProcessState))
	}
	return nil
}

func (p *process) command(as role, phases []Phase) (*exec.Cmd, error) {
	args := []string{"--norc", filepath.Join(p.Lib, phasesScript), string(p.start), string(as)}
	for _, phase := range phases {
		args = append(args, string(phase))
	}
	cmd := exec.Command(p.Bash, args...)
	cmd.Dir = p.empty()
	cmd.Env = []string{"__PM_SETTINGS=" + p.settingsFile()}
	cmd.Stdout, cmd.Stderr = p.output.pipe, p.output.pipe
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if as != asUser {
		return cmd, nil
	}
	cmd.SysProcAttr.Credential = p.user
	return cmd, p.giveTo(p.user)
}

// serve handles messages until bash exits or must be killed.
func (p *process) serve(ctx context.Context, exited <-chan struct{}) error {
	for {
		select {
		case sender := <-p.channel.senders:
			if err := p.handle(sender); err != nil {
				return err
			}
		case <-exited:
			return nil
		case <-p.deadline:
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// kill ends the shell's process group, which may be gone already.
func (p *process) kill() { _ = syscall.Kill(-p.pid, syscall.SIGKILL) }
