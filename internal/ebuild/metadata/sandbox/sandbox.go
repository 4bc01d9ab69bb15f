// Package sandbox runs untrusted bash scripts, each in a subshell of a resident
// bash that can compute and read the files that it is given, and nothing else.
//
// A seccomp filter lets through the system calls that touch only the caller,
// and hands every other to a supervisor in this process. That needs neither
// root nor namespaces, and a forbidden act fails the script even if the script
// ignores errors.
package sandbox

import (
	"bufio"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

//go:embed resident.bash
var residentScript string

// The limits of one script. Real ebuilds stay far below them.
const (
	maxProcesses = 32
	maxMemory    = 128 << 20 // for each process
	maxStack     = 1 << 20   // hundreds of nested calls; each further one slows bash down
	maxFileSize  = 4 << 20   // for output and for each here-document
	maxOpenFiles = 64 + 256  // bash keeps descriptors of its own up to 255
)

const (
	startTimeout = time.Minute
	// maxCPUSeconds ends a loop that outlives this process. A resident bash
	// retires after maxJobs, long before its own share adds up to that.
	maxCPUSeconds = 60
	maxJobs       = 1000
)

// Job is one script and what it may use.
type Job struct {
	Script  string
	Timeout time.Duration
	// Readable reports whether the script may see a file, given the absolute
	// name that it used and the same with links resolved. It also hears of
	// files that do not exist, for which resolved is empty.
	Readable func(name, resolved string) bool
}

// Output is what a script left behind.
type Output struct {
	Stdout, Stderr string
	Status         int
}

// Shell is a resident bash. It runs one job at a time.
type Shell struct {
	cmd            *exec.Cmd
	requests       io.Writer
	replies        *bufio.Reader
	stdout, stderr *os.File
	supervisor     *supervisor
	closers        []io.Closer
	jobs           int
	closed         bool
}

// Start runs the given bash with an empty environment. setup is trusted code
// that it runs first, and whose functions every job inherits.
func Start(ctx context.Context, bash, setup string) (*Shell, error) {
	s := &Shell{}
	if err := s.start(ctx, bash, setup); err != nil {
		if said := strings.TrimSpace(drain(s.stderr)); said != "" {
			err = errors.New(said)
		}
		s.Close()
		return nil, fmt.Errorf("cannot run %s in a sandbox: %w", bash, err)
	}
	return s, nil
}

func (s *Shell) start(ctx context.Context, bash, setup string) error {
	listener, err := s.spawn(bash)
	if err != nil {
		return err
	}
	if s.supervisor, err = supervise(listener, s.cmd.Process.Pid); err != nil {
		return err
	}
	if _, err := s.exchange(ctx, setup, startTimeout); err != nil {
		return err
	}
	for resource, limit := range map[int]uint64{
		unix.RLIMIT_AS: maxMemory, unix.RLIMIT_FSIZE: maxFileSize, unix.RLIMIT_NOFILE: maxOpenFiles,
		unix.RLIMIT_STACK: maxStack, unix.RLIMIT_CPU: maxCPUSeconds,
		unix.RLIMIT_CORE: 1, // unlike 0, this also keeps a dump from the machine's crash handler
	} {
		if err := lowerLimit(s.cmd.Process.Pid, resource, limit); err != nil {
			return fmt.Errorf("setting a resource limit: %w", err)
		}
	}
	drain(s.stdout)
	drain(s.stderr)
	return s.supervisor.confine()
}

func lowerLimit(pid, resource int, limit uint64) error {
	var old unix.Rlimit
	if err := unix.Prlimit(pid, resource, nil, &old); err != nil {
		return err
	}
	limit = min(limit, old.Max)
	return unix.Prlimit(pid, resource, &unix.Rlimit{Cur: limit, Max: limit}, nil)
}

// Run runs a script. An error means that it broke a rule or a limit; the output
// so far comes with it. Afterwards the Shell may be spent: see Usable.
func (s *Shell) Run(ctx context.Context, job Job) (Output, error) {
	if strings.Contains(job.Script, "\x00") {
		return Output{}, errors.New("the script holds a NUL byte")
	}
	s.jobs++
	s.supervisor.begin(job.Readable)
	status, err := s.exchange(ctx, job.Script, job.Timeout)
	strays, violation := s.supervisor.end()
	out := Output{Stdout: drain(s.stdout), Stderr: drain(s.stderr), Status: status}
	switch {
	case violation != nil:
		err = violation
	case max(len(out.Stdout), len(out.Stderr)) >= maxFileSize || status == 128+int(syscall.SIGXFSZ):
		err = fmt.Errorf("it wrote more than the limit of %d MiB", maxFileSize>>20)
	case status == 128+int(syscall.SIGSEGV):
		err = errors.New("it crashed bash, as endless recursion does")
	case status != 0 && strings.Contains(out.Stderr, ": cannot allocate "):
		err = fmt.Errorf("it needs more than the limit of %d MiB of memory", maxMemory>>20)
	}
	if err != nil || strays || s.jobs >= maxJobs {
		s.Close()
	}
	return out, err
}

// exchange sends one request and waits for its exit status.
func (s *Shell) exchange(ctx context.Context, script string, timeout time.Duration) (int, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("it did not finish within %s", timeout))
	defer cancel()
	stop := context.AfterFunc(ctx, s.supervisor.kill)
	_, err := io.WriteString(s.requests, strconv.Itoa(len(script))+"\n"+script)
	var reply string
	if err == nil {
		reply, err = s.replies.ReadString('\n')
	}
	if !stop() {
		return 0, context.Cause(ctx)
	}
	if err != nil {
		return 0, fmt.Errorf("bash ended early: %w", err)
	}
	return strconv.Atoi(strings.TrimSpace(reply))
}

// Usable reports whether the Shell can take another job.
func (s *Shell) Usable() bool { return !s.closed }

// Close ends the resident bash and all that it started.
func (s *Shell) Close() {
	if s.closed {
		return
	}
	s.closed = true
	if s.supervisor != nil {
		s.supervisor.close()
	}
	if s.cmd != nil {
		_ = s.cmd.Process.Kill()
		_ = s.cmd.Wait() // reports that it was killed
	}
	for _, c := range s.closers {
		c.Close()
	}
}

// drain returns what a capture file holds, and empties it.
func drain(capture *os.File) string {
	if capture == nil {
		return ""
	}
	data, _ := io.ReadAll(io.NewSectionReader(capture, 0, maxFileSize))
	_ = capture.Truncate(0) // cannot fail on a file in memory
	return string(data)
}
