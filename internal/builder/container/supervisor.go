package container

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"

	"golang.org/x/sys/unix"
)

// SupervisorName is the name under which our own binary must call Supervise.
const SupervisorName = "rookery-containerd"

// privateDir and socketPath are in the supervisor's mount namespace. The shims
// have privateDir compiled in.
const (
	privateDir = "/run/containerd"
	socketPath = privateDir + "/rookery.sock"
	configPath = privateDir + "/config.toml"
)

//go:embed containerd.toml
var config []byte

// Supervise runs containerd until standard input is closed. The process is the
// first of new PID and mount namespaces, so when it ends, however that comes
// about, the kernel ends every shim and container and drops every mount.
//
// It closes standard output once privateDir hides the machine's own.
func Supervise() error {
	if os.Getpid() != 1 {
		return errors.New("not in a PID namespace of its own")
	}
	if err := isolate(); err != nil {
		return err
	}
	daemon := exec.Command("containerd", "--config", configPath)
	daemon.Stdout, daemon.Stderr = os.Stderr, os.Stderr
	if err := daemon.Start(); err != nil {
		return err
	}
	if err := os.Stdout.Close(); err != nil {
		return err
	}
	ended := make(chan error, 2)
	go func() {
		_, err := io.Copy(io.Discard, os.Stdin)
		ended <- err
	}()
	go func() { ended <- reap(daemon.Process.Pid) }()
	return <-ended
}

func isolate() error {
	if err := os.MkdirAll(privateDir, 0o711); err != nil {
		return err
	}
	for _, m := range []struct {
		kind, target string
		flags        uintptr
		options      string
	}{
		{"", "/", unix.MS_REC | unix.MS_SLAVE, ""},
		{"proc", "/proc", unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC, ""},
		{"tmpfs", privateDir, 0, "mode=711"},
	} {
		if err := unix.Mount(m.kind, m.target, m.kind, m.flags, m.options); err != nil {
			return fmt.Errorf("mounting %s: %w", m.target, err)
		}
	}
	return os.WriteFile(configPath, config, 0o600)
}

// reap collects the shims, which fall to PID 1, until containerd itself ends.
func reap(daemon int) error {
	for {
		var status unix.WaitStatus
		pid, err := unix.Wait4(-1, &status, 0, nil)
		if pid == daemon {
			return fmt.Errorf("containerd ended with status %d", status.ExitStatus())
		}
		if err != nil && !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}
