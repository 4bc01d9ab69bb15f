package doctor

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/dustin/go-humanize"
	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/builder/container"
)

// leastSpace is what no build does without.
const leastSpace = 1 << 30

// Machine checks this machine. Each check may depend on those above it in this
// file, and is skipped if one has failed. The caller closes it.
type Machine struct {
	StateDir string

	// scratch is a directory in StateDir, once Disk has made it.
	scratch                        string
	privileged, overlays, contains bool
	runtime                        container.Runtime
}

// Close ends containerd, and removes what the checks have made.
func (m *Machine) Close() error {
	m.runtime.Close()
	return os.RemoveAll(m.scratch)
}

// Rights checks for those that containers take.
func (m *Machine) Rights() Finding {
	const c check = "rights"
	if os.Geteuid() != 0 {
		return c.failed("building needs root, to start containers", "run rookery with sudo, or build on a farm with --coordinator; planning needs no root")
	}
	var sets [2]unix.CapUserData
	if err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]); err == nil && sets[0].Effective&(1<<unix.CAP_SYS_ADMIN) == 0 {
		return c.failed("root lacks CAP_SYS_ADMIN here", "in a container, run it with --privileged; under systemd, lift CapabilityBoundingSet")
	}
	m.privileged = true
	return c.ok("root, with CAP_SYS_ADMIN")
}

// Disk checks that the state directory can be written, and has room for wanted bytes.
func (m *Machine) Disk(wanted int64) Finding {
	const c check = "disk"
	dir, err := filepath.Abs(m.StateDir)
	if err == nil {
		err = os.MkdirAll(dir, 0o755)
	}
	if err == nil {
		m.scratch, err = os.MkdirTemp(dir, "doctor-")
	}
	if err != nil {
		return c.failed("the state directory cannot be written: "+err.Error(), "give --state-dir a directory that this user may write to")
	}
	return room(c, dir, wanted, "free some space, choose another --state-dir, or lower --cache-size")
}

func room(c check, dir string, wanted int64, fix string) Finding {
	var fs unix.Statfs_t
	if err := unix.Statfs(dir, &fs); err != nil {
		return c.failed(dir+": "+err.Error(), fix)
	}
	free := fs.Bavail * uint64(fs.Bsize)
	detail := fmt.Sprintf("%s has %s free", dir, humanize.IBytes(free))
	const leastFiles = 100_000 // a stage3 has about half as many
	switch {
	case free < leastSpace:
		return c.failed(detail, fix)
	case free < uint64(wanted):
		return c.warning(detail+", and the cache may grow to "+humanize.IBytes(uint64(wanted)), fix)
	case fs.Files > 0 && fs.Ffree < leastFiles:
		return c.warning(fmt.Sprintf("%s, but only %d inodes", detail, fs.Ffree), fix)
	default:
		return c.ok("%s", detail)
	}
}

// Overlayfs mounts one in the state directory, as a build would.
func (m *Machine) Overlayfs() Finding {
	const c check = "overlayfs"
	var system unix.Utsname
	_ = unix.Uname(&system) // it fails only for a bad pointer
	release := unix.ByteSliceToString(system.Release[:])
	switch {
	case !atLeast(release, 5, 10):
		return c.failed("Linux "+release+" has no volatile overlays", "boot Linux 5.10 or later")
	case strings.ContainsAny(m.scratch, `:,\`):
		return c.failed(filepath.Dir(m.scratch)+" has a colon, a comma or a backslash in it", "choose another --state-dir")
	case !m.privileged:
		return c.skipped("the rights")
	case m.scratch == "":
		return c.skipped("the state directory")
	}
	switch err := tryOverlay(filepath.Join(m.scratch, "overlay")); {
	case errors.Is(err, unix.ENODEV):
		return c.failed("the kernel has no overlayfs", "run `modprobe overlay`, or build the kernel with CONFIG_OVERLAY_FS")
	case errors.Is(err, unix.EPERM) || errors.Is(err, unix.EACCES):
		return c.failed("mounting is forbidden: "+err.Error(), "in a container, run it with --privileged; else see what AppArmor, SELinux or seccomp denies")
	case err != nil:
		return c.failed(fmt.Sprintf("an overlay cannot be mounted in %s: %v", m.StateDir, err),
			"put --state-dir on ext4, XFS or Btrfs, and not on overlayfs or NFS; in a container, give it a volume")
	}
	m.overlays = true
	return c.ok("an overlay mounts in %s, on Linux %s", m.StateDir, release)
}

// tryOverlay mounts in a namespace of one thread, which ends with its goroutine.
func tryOverlay(dir string) error {
	for _, name := range []string{"lower", "upper", "work", "root"} {
		if err := os.MkdirAll(filepath.Join(dir, name), 0o700); err != nil {
			return err
		}
	}
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		root, options := dir+"/root", fmt.Sprintf("lowerdir=%s/lower,upperdir=%[1]s/upper,workdir=%[1]s/work,volatile,index=off", dir)
		err := unix.Unshare(unix.CLONE_NEWNS)
		if err == nil {
			err = unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, "")
		}
		if err == nil {
			err = unix.Mount("overlay", root, "overlay", 0, options)
		}
		if err == nil {
			err = cmp.Or(os.WriteFile(root+"/probe", nil, 0o600), unix.Unmount(root, 0))
		}
		result <- err
	}()
	return <-result
}
