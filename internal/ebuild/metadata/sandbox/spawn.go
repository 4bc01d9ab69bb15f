package sandbox

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

// Go cannot run code between fork and exec, so the filter is installed by a
// second run of this program, which knows its job by this name.
const launcherName = "rookery-sandbox"

// handoverFD is the socket over which the launcher sends the filter's listener.
const handoverFD = 4

func init() {
	if len(os.Args) > 1 && os.Args[0] == launcherName {
		fmt.Fprintln(os.Stderr, launch(os.Args[1:]))
		os.Exit(1)
	}
}

// launch confines this process and makes it argv. It returns only on failure.
func launch(argv []string) error {
	runtime.LockOSThread() // a filter binds one thread
	// Where memory is short, the kernel should take this process first.
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("1000"), 0)
	if err := closeOnExecFrom(handoverFD); err != nil {
		return err
	}
	listener, err := installFilter()
	if err != nil {
		return fmt.Errorf("this needs Linux 5.14 or later with seccomp user notification: %w", err)
	}
	if err := unix.Sendmsg(handoverFD, []byte{0}, unix.UnixRights(listener), nil, 0); err != nil {
		return err
	}
	return unix.Exec(argv[0], argv, []string{"LC_ALL=C"})
}

// closeOnExecFrom keeps from bash what this program inherited from its own parent.
func closeOnExecFrom(first uint) error {
	return os.NewSyscallError("close_range", unix.CloseRange(first, ^uint(0)>>1, unix.CLOSE_RANGE_CLOEXEC))
}

// spawn starts bash under the filter, and returns the filter's listener.
func (s *Shell) spawn(bash string) (listener *os.File, err error) {
	if s.stdout, err = s.capture(); err != nil {
		return nil, err
	}
	if s.stderr, err = s.capture(); err != nil {
		return nil, err
	}
	control, theirControl, err := s.socketPair()
	if err != nil {
		return nil, err
	}
	defer theirControl.Close()
	handover, theirHandover, err := s.socketPair()
	if err != nil {
		return nil, err
	}
	cmd := &exec.Cmd{
		Path:        "/proc/self/exe",
		Args:        []string{launcherName, bash, "--noprofile", "--norc", "-c", residentScript, "bash"},
		Env:         []string{"GOGC=off"}, // a collection would make system calls that nobody answers yet
		Dir:         "/",
		Stdin:       theirControl,
		Stdout:      s.stdout,
		Stderr:      s.stderr,
		ExtraFiles:  []*os.File{theirControl, theirHandover},
		SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	err = cmd.Start()
	theirHandover.Close()
	if err != nil {
		return nil, err
	}
	s.cmd, s.requests, s.replies = cmd, control, bufio.NewReader(control)
	return receiveListener(handover)
}

// capture makes a file in memory for output, which RLIMIT_FSIZE then bounds.
func (s *Shell) capture() (*os.File, error) {
	file, err := memoryFile()
	if err != nil {
		return nil, err
	}
	s.closers = append(s.closers, file)
	_, err = unix.FcntlInt(file.Fd(), unix.F_SETFL, unix.O_APPEND)
	return file, err
}

func memoryFile() (*os.File, error) {
	fd, err := unix.MemfdCreate(launcherName, unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	return os.NewFile(uintptr(fd), launcherName), nil
}

// socketPair gives a channel that, unlike a pipe, cannot be opened again by name.
func (s *Shell) socketPair() (ours, theirs *os.File, err error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	ours = os.NewFile(uintptr(fds[0]), "socket")
	s.closers = append(s.closers, ours)
	return ours, os.NewFile(uintptr(fds[1]), "socket"), nil
}

func receiveListener(handover *os.File) (*os.File, error) {
	rights := make([]byte, unix.CmsgSpace(4))
	_, n, _, _, err := unix.Recvmsg(int(handover.Fd()), make([]byte, 1), rights, unix.MSG_CMSG_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("recvmsg", err)
	}
	messages, err := unix.ParseSocketControlMessage(rights[:n])
	if err != nil || len(messages) != 1 {
		return nil, errors.New("the launcher ended early")
	}
	fds, err := unix.ParseUnixRights(&messages[0])
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fds[0]), "seccomp"), nil
}
