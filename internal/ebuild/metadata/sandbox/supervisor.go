package sandbox

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// supervisor answers the system calls of one resident bash and its children,
// which are all of one process group and cannot leave it.
type supervisor struct {
	listener listener
	resident int
	stop     *os.File
	done     chan struct{}

	mu       sync.Mutex
	confined bool // false while only trusted code has run
	killed   bool
	job      jobState
}

// jobState is what the supervisor knows of the script that is running.
type jobState struct {
	readable  func(name, resolved string) bool
	processes int // forks less exits, so one that a signal ended still counts
	heredocs  map[string]*os.File
	violation error
}

func supervise(file *os.File, resident int) (*supervisor, error) {
	stopped, stop, err := os.Pipe()
	if err != nil {
		file.Close()
		return nil, err
	}
	s := &supervisor{listener: listener{file}, resident: resident, stop: stop, done: make(chan struct{})}
	go func() {
		defer close(s.done)
		defer stopped.Close()
		defer file.Close()
		for {
			c, ok := s.listener.receive(stopped)
			if !ok {
				return
			}
			s.listener.send(c, s.decide(c))
		}
	}()
	return s, nil
}

// confine ends the trust that bash has while it starts.
func (s *supervisor) confine() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.confined = true
	// Address 0 is never mapped: the only question is which error comes back.
	if _, err := readString(s.resident, 0); !errors.Is(err, unix.EFAULT) {
		return fmt.Errorf("its memory cannot be read (is kernel.yama.ptrace_scope above 1?): %w", err)
	}
	return nil
}

func (s *supervisor) begin(readable func(name, resolved string) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.job = jobState{readable: readable, heredocs: map[string]*os.File{}}
}

// end reports whether the job may have left processes, and the rule that it broke.
func (s *supervisor) end() (strays bool, violation error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	job := s.job
	s.job = jobState{}
	for _, file := range job.heredocs {
		file.Close()
	}
	return job.processes != 0, job.violation
}

func (s *supervisor) kill() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.killLocked()
}

// killLocked signals only once, and so never after the group's id is free again.
func (s *supervisor) killLocked() {
	if !s.killed {
		s.killed = true
		_ = unix.Kill(-s.resident, unix.SIGKILL)
	}
}

func (s *supervisor) close() {
	s.kill()
	s.stop.Close()
	<-s.done
}

// forbid fails the job, whatever the script would have made of an error.
func (s *supervisor) forbid(act string) answer {
	if s.job.violation == nil {
		s.job.violation = errors.New("it tried to " + act)
	}
	s.killLocked()
	return answer{errno: unix.EPERM}
}

func (s *supervisor) decide(c call) answer {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.killed:
		return answer{errno: unix.EPERM}
	case !s.confined:
		return answer{proceed: true}
	}
	switch c = modernised(c); c.number {
	case unix.SYS_OPENAT:
		return s.withPath(c, 1, s.open)
	case unix.SYS_NEWFSTATAT, unix.SYS_STATX, unix.SYS_FACCESSAT, unix.SYS_FACCESSAT2:
		return s.withPath(c, 1, s.examine)
	case unix.SYS_UNLINKAT:
		return s.withPath(c, 1, s.unlink)
	case unix.SYS_EXECVE:
		return s.withPath(c, 0, func(_ call, path string) answer { return s.forbid(fmt.Sprintf("run %q", path)) })
	case unix.SYS_CLONE:
		return s.fork(c.args[0])
	case unix.SYS_EXIT_GROUP:
		s.job.processes--
		return answer{proceed: true}
	case unix.SYS_KILL:
		return s.signal(int(int32(c.args[0])))
	case unix.SYS_SOCKET:
		if c.args[0] == unix.AF_UNIX { // the C library seeks nscd to expand ~user
			return answer{errno: unix.EACCES}
		}
		return s.forbid("use the network")
	case unix.SYS_FCNTL:
		return proceedIf(c.args[1] == unix.F_DUPFD_CLOEXEC || c.args[1] == unix.F_GETPIPE_SZ)
	case unix.SYS_PRLIMIT64:
		return proceedIf(c.args[0] == 0 && c.args[2] == 0) // only to read its own
	case unix.SYS_FCHMOD:
		return answer{} // bash sets the mode of a here-document
	default:
		return answer{errno: unix.ENOSYS}
	}
}

func proceedIf(allowed bool) answer {
	if allowed {
		return answer{proceed: true}
	}
	return answer{errno: unix.EPERM}
}

func (s *supervisor) fork(flags uint64) answer {
	const plainFork = unix.CLONE_CHILD_SETTID | unix.CLONE_CHILD_CLEARTID | uint64(unix.SIGCHLD)
	if flags&^plainFork != 0 {
		return s.forbid("start a thread")
	}
	if s.job.processes++; s.job.processes > maxProcesses {
		return s.forbid(fmt.Sprintf("have more than %d processes at once", maxProcesses))
	}
	return answer{proceed: true}
}

// signal lets a script signal its own processes, as die does from a subshell.
func (s *supervisor) signal(target int) answer {
	if target > 0 && target != s.resident {
		group, err := unix.Getpgid(target)
		if err != nil {
			return answer{errno: unix.ESRCH}
		}
		if group == s.resident {
			return answer{proceed: true}
		}
	}
	return s.forbid("signal another process")
}
