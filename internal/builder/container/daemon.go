// Package container runs one process on a stack of layers, in a containerd that
// belongs to this process alone.
package container

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	containerd "github.com/containerd/containerd/v2/client"
)

const startTimeout = time.Minute

// Runtime runs containers. It starts containerd when the first one is asked
// for, and again if it has died. It is safe for concurrent use.
type Runtime struct {
	// LogFile takes containerd's own messages.
	LogFile string

	mu     sync.Mutex
	daemon *daemon
}

type daemon struct {
	client *containerd.Client
	leash  io.Closer
	ended  chan struct{}
}

// Check says what this machine lacks in order to run containers with their
// files in dir.
func Check(dir string) error {
	if os.Geteuid() != 0 {
		return errors.New("building needs root, to start containers")
	}
	for _, program := range []string{"containerd", "containerd-shim-runc-v2", "runc"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("building needs %s: install containerd and runc (app-containers/containerd on Gentoo)", program)
		}
	}
	if strings.ContainsAny(dir, `:,\`) {
		return fmt.Errorf("overlayfs cannot use %s, which has a colon, a comma or a backslash in it: choose another --state-dir", dir)
	}
	var fs syscall.Statfs_t
	if err := syscall.Statfs(dir, &fs); err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	const overlayMagic, nfsMagic = 0x794c7630, 0x6969
	if fs.Type == overlayMagic || fs.Type == nfsMagic {
		return fmt.Errorf("overlayfs cannot write to %s, which is on overlayfs or NFS: choose another --state-dir", dir)
	}
	return nil
}

func (r *Runtime) connect(ctx context.Context) (*containerd.Client, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.daemon != nil {
		select {
		case <-r.daemon.ended:
			r.daemon.stop()
			r.daemon = nil
		default:
			return r.daemon.client, nil
		}
	}
	d, err := startDaemon(ctx, r.LogFile)
	if err != nil {
		return nil, fmt.Errorf("starting containerd: %w%s", err, lastLine(r.LogFile))
	}
	r.daemon = d
	return d.client, nil
}

// Close ends containerd and whatever it still runs.
func (r *Runtime) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.daemon != nil {
		r.daemon.stop()
		r.daemon = nil
	}
}

func startDaemon(ctx context.Context, logFile string) (*daemon, error) {
	log, err := os.Create(logFile)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	isolated, announce, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer isolated.Close()
	cmd := &exec.Cmd{
		Path: "/proc/self/exe", Args: []string{SupervisorName}, Dir: "/",
		Env:    []string{"PATH=" + os.Getenv("PATH")},
		Stdout: announce, Stderr: log,
		// In a session of its own, it does not get the terminal's Ctrl-C.
		SysProcAttr: &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWPID | syscall.CLONE_NEWNS, Setsid: true},
	}
	leash, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err = errors.Join(err, announce.Close()); err != nil {
		return nil, err
	}
	d := &daemon{leash: leash, ended: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // why it ended is in its log
		close(d.ended)
	}()
	if _, err = io.Copy(io.Discard, isolated); err == nil {
		err = d.dial(ctx, filepath.Join(fmt.Sprintf("/proc/%d/root", cmd.Process.Pid), socketPath))
	}
	if err != nil {
		d.stop()
		return nil, err
	}
	return d, nil
}

func (d *daemon) dial(ctx context.Context, socket string) (err error) {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		if conn, err := net.Dial("unix", socket); err == nil {
			conn.Close()
			break
		}
		select {
		case <-d.ended:
			return errors.New("it ended at once")
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(5 * time.Millisecond):
		}
	}
	d.client, err = containerd.New(socket, containerd.WithDefaultNamespace(namespace), containerd.WithDefaultRuntime(runtimeName))
	return err
}

func (d *daemon) stop() {
	if d.client != nil {
		d.client.Close()
	}
	d.leash.Close()
	<-d.ended
}

// lastLine is the end of a log, as an addition to an error.
func lastLine(file string) string {
	data, _ := os.ReadFile(file)
	text := strings.TrimSpace(string(data))
	if text == "" {
		return ""
	}
	return ": " + text[strings.LastIndexByte(text, '\n')+1:]
}
