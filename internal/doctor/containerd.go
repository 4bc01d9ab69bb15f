package doctor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/builder/container"
)

const (
	containerTimeout = 2 * time.Minute
	install          = "install containerd 1.6 or later, and runc: `emerge app-containers/containerd`, or `apt install containerd runc`; its service need not run"
)

// Containerd starts one of its own, and runs a container in it.
func (m *Machine) Containerd(ctx context.Context) Finding {
	const c check = "containerd"
	for _, program := range []string{"containerd", "containerd-shim-runc-v2", "runc"} {
		if _, err := exec.LookPath(program); err != nil {
			return c.failed(program+" is not in PATH", install)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, containerTimeout)
	defer cancel()
	out, err := exec.CommandContext(ctx, "containerd", "--version").Output()
	version := versionIn(string(out))
	switch {
	case err != nil:
		return c.failed("containerd --version: "+err.Error(), install)
	case !atLeast(version, 1, 6):
		return c.failed("containerd "+version+" is too old", install)
	case !m.overlays:
		return c.skipped("overlayfs")
	}
	m.runtime.LogFile = filepath.Join(m.scratch, "containerd.log")
	empty := filepath.Join(m.scratch, "empty")
	// The root is empty but for this machine's own programs.
	var programs []container.Mount
	for _, dir := range []string{"/bin", "/lib", "/lib64", "/usr"} {
		if source, err := filepath.EvalSymlinks(dir); err == nil {
			programs = append(programs, container.Mount{Source: source, Target: dir})
		}
	}
	if err = os.Mkdir(empty, 0o755); err == nil {
		_, err = m.run(ctx, empty, programs, "/bin/true")
	}
	if err != nil {
		return c.failed(fmt.Sprintf("containerd %s runs no container: %v", version, err),
			"see that /sys/fs/cgroup is mounted for writing, and that the kernel has namespaces and seccomp; in a container, run it with --privileged")
	}
	m.contains = true
	return c.ok("a private containerd %s ran a container", version)
}

func versionIn(text string) string { return regexp.MustCompile(`\d+\.\d+(\.\d+)?`).FindString(text) }

// run gives the output of a command in a container.
func (m *Machine) run(ctx context.Context, root string, mounts []container.Mount, args ...string) (output string, err error) {
	ctx, cancel := context.WithTimeout(ctx, containerTimeout)
	defer cancel()
	var stdout, stderr head
	spec := &container.Spec{
		Dir: filepath.Join(m.scratch, "doctor-"+strings.ToLower(rand.Text()[:12])), Layers: []string{root}, Mounts: mounts, Args: args,
		Limits: container.Limits{Memory: 1 << 30, Processes: 64}, Stdout: &stdout, Stderr: &stderr,
	}
	defer func() { err = errors.Join(err, container.Remove(spec.Dir)) }()
	exit, err := m.runtime.Run(ctx, spec)
	if err == nil && exit.Status != 0 {
		err = fmt.Errorf("%s ended with status %d: %s", args[0], exit.Status, strings.TrimSpace(string(stderr)))
	}
	return string(stdout), err
}

// head keeps the start of an output.
type head []byte

func (h *head) Write(p []byte) (int, error) {
	const most = 1000
	*h = append(*h, p[:min(len(p), most-len(*h))]...)
	return len(p), nil
}
