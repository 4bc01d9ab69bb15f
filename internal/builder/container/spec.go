package container

import (
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/containerd/containerd/v2/contrib/seccomp"
	"github.com/containerd/containerd/v2/core/containers"
	"github.com/containerd/containerd/v2/core/mount"
	"github.com/containerd/containerd/v2/pkg/oci"
	specs "github.com/opencontainers/runtime-spec/specs-go"
)

// MaxLayers is the most lower layers that overlayfs takes.
const MaxLayers = 500

// Spec describes a container. It has no network, and sees nothing of this
// machine but Layers and Mounts.
type Spec struct {
	// Dir is a directory for the container's own files. Its last element names
	// the container, and must be unique on this machine.
	Dir string
	// Layers are the root's lower directories, the topmost first.
	Layers []string
	Mounts []Mount
	// Changes, if set, is where the container sees its root's upper directory.
	Changes string
	// Binfmt, if set, is where it has a binfmt_misc of its own. That takes Linux
	// 6.7, and a user namespace, in which every ID stays what it is.
	Binfmt string
	Args   []string
	Limits Limits

	Stdout, Stderr io.Writer
	// Ended, if set, is told of a container that has ended by itself, before it is
	// removed. No process of it is left by then, and all output is written.
	Ended func(Exit)
	// Console, unless nil, takes their place, and gives the container an input.
	Console *Console
}

// Limits restrain a container. A zero field sets no limit.
type Limits struct {
	Memory    int64 // bytes, swap included
	Processes int64
}

// Access says what a container may do to a Mount.
type Access uint8

// The kinds of access.
const (
	ReadOnly    Access = iota
	ReadWrite          // writes reach the source
	CopyOnWrite        // writes are thrown away with the container
)

// Mount shows a file or directory of this machine in the container.
type Mount struct {
	Source, Target string
	Access         Access
}

// capabilities is what installing files and changing user take, and KILL for
// the processes of that user.
var capabilities = []string{
	"CAP_CHOWN", "CAP_DAC_OVERRIDE", "CAP_FOWNER", "CAP_FSETID", "CAP_KILL", "CAP_MKNOD", "CAP_SETFCAP", "CAP_SETGID", "CAP_SETUID",
}

func (s *Spec) id() string { return filepath.Base(s.Dir) }

// cgroupName is at the top of each hierarchy, so that nothing is left above it.
func cgroupName(dir string) string { return "rookery-" + filepath.Base(dir) }

// overlay makes the directories of an overlay, and returns its options. Each
// layer gets a short link in one directory: the shim then makes the paths
// relative, and MaxLayers of them fit in the one page that options may fill.
func (s *Spec) overlay(name string, layers []string) ([]string, error) {
	dir := filepath.Join(s.Dir, name)
	links, upper, work := filepath.Join(dir, "l"), filepath.Join(dir, "upper"), filepath.Join(dir, "work")
	for _, d := range []string{links, upper, work} {
		if err := os.MkdirAll(d, 0o755); err != nil {
			return nil, err
		}
	}
	lower := make([]string, len(layers))
	for i, layer := range layers {
		lower[i] = filepath.Join(links, strconv.FormatInt(int64(i), 36))
		if err := os.Symlink(layer, lower[i]); err != nil {
			return nil, err
		}
	}
	// Without volatile, unmounting would sync the whole file system. With index,
	// a layer could not be in two mounts at once.
	return []string{"lowerdir=" + strings.Join(lower, ":"), "upperdir=" + upper, "workdir=" + work, "volatile", "index=off"}, nil
}

func (s *Spec) root() ([]mount.Mount, error) {
	options, err := s.overlay("root", s.Layers)
	return []mount.Mount{{Type: "overlay", Source: "overlay", Options: options}}, err
}

func (s *Spec) mounts() ([]specs.Mount, error) {
	all := s.Mounts
	if s.Changes != "" {
		all = append(slices.Clip(all), Mount{Source: filepath.Join(s.Dir, "root", "upper"), Target: s.Changes})
	}
	mounts := make([]specs.Mount, len(all))
	for i, m := range all {
		mounts[i] = specs.Mount{Type: "bind", Source: m.Source, Destination: m.Target, Options: []string{"bind", "nodev", "nosuid"}}
		switch m.Access {
		case ReadOnly:
			mounts[i].Options = append(mounts[i].Options, "ro")
		case CopyOnWrite:
			options, err := s.overlay("mount"+strconv.Itoa(i), []string{m.Source})
			if err != nil {
				return nil, err
			}
			mounts[i] = specs.Mount{Type: "overlay", Source: "overlay", Destination: m.Target, Options: options}
		case ReadWrite:
		}
	}
	return mounts, nil
}

func (s *Spec) options() ([]oci.SpecOpts, error) {
	mounts, err := s.mounts()
	return []oci.SpecOpts{
		oci.WithProcessArgs(s.Args...),
		oci.WithHostname("localhost"),
		oci.WithCapabilities(capabilities),
		oci.WithDefaultUnixDevices,
		oci.WithCgroup("/" + cgroupName(s.Dir)),
		// A tmpfs would hide what the base and the dependencies have there.
		oci.WithoutRunMount,
		oci.WithMounts(mounts),
		s.Limits.apply,
		s.ownBinfmt,
		s.Console.apply,
		seccomp.WithDefaultProfile(), // after the capabilities, which it reads
	}, err
}

// ownBinfmt must not part the mount from the namespace: without that, it would be
// the machine's own table.
func (s *Spec) ownBinfmt(ctx context.Context, client oci.Client, c *containers.Container, spec *oci.Spec) error {
	if s.Binfmt == "" {
		return nil
	}
	spec.Mounts = append(spec.Mounts, specs.Mount{Type: "binfmt_misc", Source: "binfmt_misc", Destination: s.Binfmt})
	same := []specs.LinuxIDMapping{{Size: math.MaxUint32}}
	return oci.WithUserNamespace(same, same)(ctx, client, c, spec)
}

func (l Limits) apply(_ context.Context, _ oci.Client, _ *containers.Container, spec *oci.Spec) error {
	if l.Memory > 0 {
		spec.Linux.Resources.Memory = &specs.LinuxMemory{Limit: &l.Memory}
		if swapAccounted() {
			spec.Linux.Resources.Memory.Swap = &l.Memory
		}
	}
	if l.Processes > 0 {
		spec.Linux.Resources.Pids = &specs.LinuxPids{Limit: &l.Processes}
	}
	// Linking a large program opens more than the default of 1,024 files.
	var files syscall.Rlimit
	err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &files)
	spec.Process.Rlimits = []specs.POSIXRlimit{{Type: "RLIMIT_NOFILE", Soft: min(files.Max, 8192), Hard: min(files.Max, 524288)}}
	return err
}
