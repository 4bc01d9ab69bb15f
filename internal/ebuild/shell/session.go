package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

// origin is where a shell gets the ebuild's code from.
type origin string

const (
	fromEbuild      origin = "ebuild"
	fromEnvironment origin = "environment"
)

// role is whom a shell runs as: the caller, or the unprivileged user.
type role string

const (
	asRoot role = "root"
	asUser role = "user"
)

// session runs a list of phases in as few shells as will do. Each shell runs
// phases until it meets one that it is not fit for, and saves its environment.
type session struct {
	*Package
	*Host
	settings
	user  *syscall.Credential
	start origin
	env   environment

	channel *channel
	output  *output
	// values are the final variables that a build reports.
	values map[string]string
	// diedIn is the working directory of a die.
	diedIn string
}

func (s *session) run(ctx context.Context, phases []Phase) error {
	return s.open(func() error { return s.runLogged(ctx, phases) })
}

// open calls use while shells can be started.
func (s *session) open(use func() error) (err error) {
	if err := s.makeDirs(); err != nil {
		return err
	}
	defer func() { err = cleanedUp(err, os.RemoveAll(s.control())) }()
	if err := s.writeSettings(); err != nil {
		return err
	}
	if s.channel, err = openChannel(s.control()); err != nil {
		return err
	}
	defer func() { err = cleanedUp(err, s.channel.close()) }()
	return use()
}

func (s *session) runLogged(ctx context.Context, phases []Phase) (err error) {
	if s.output, err = openOutput(s.Log); err != nil {
		return err
	}
	err = cleanedUp(s.runShells(ctx, phases), s.output.close())
	if failure, ok := errors.AsType[*Failure](err); ok {
		s.report(failure)
		s.salvage()
	}
	return err
}

func (s *session) report(failure *Failure) {
	if s.Log != nil {
		_, _ = io.WriteString(s.Log, failure.report()) // the failure matters more than its log
	}
}

// salvage takes over the state that a die has saved, and leaves the environment
// in T. After a shell that ended otherwise, that is the one that it started with.
func (s *session) salvage() {
	dir, err := os.ReadFile(filepath.Join(s.control(), "directory"))
	if err == nil && s.loadEnvironment() == nil {
		s.diedIn, s.start = string(dir), fromEnvironment
	}
	_ = replaceFile(filepath.Join(s.Dir, FailedEnvironment), s.env.script(), 0o644) // T may be gone
}

// cleanedUp is err, or else the error of the clean-up after it.
func cleanedUp(err, cleanUp error) error {
	if err != nil {
		return err
	}
	return cleanUp
}

func (s *session) runShells(ctx context.Context, phases []Phase) error {
	for as := asRoot; len(phases) > 0; s.start = fromEnvironment {
		if err := replaceFile(s.environmentFile(), s.env.script(), 0o644); err != nil {
			return err
		}
		sh := &process{session: s, phase: phases[0]}
		if err := sh.run(ctx, as, phases); err != nil {
			return err
		}
		if err := s.loadEnvironment(); err != nil {
			return fmt.Errorf("after %s: %w", sh.phase, err)
		}
		next := slices.Index(phases, sh.next)
		if next < 0 {
			break
		}
		phases, as = phases[next:], sh.nextRole
	}
	return nil
}

// loadEnvironment takes over what the last shell saved.
func (s *session) loadEnvironment() error {
	var saved [2][]byte
	for i, name := range []string{"variables", "functions"} {
		path := filepath.Join(s.control(), name)
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if err := os.Remove(path); err != nil {
			return err
		}
		saved[i] = data
	}
	env, err := parseEnvironment(saved[0], saved[1])
	if err == nil {
		s.env = env
	}
	return err
}
