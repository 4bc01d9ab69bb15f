package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"
	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/builder/emulator"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/statedir"
)

// size is a flag's number of bytes, such as 512MiB.
type size int64

func (s *size) Type() string { return "size" }

func (s *size) String() string {
	if *s == 0 {
		return "0"
	}
	return humanize.IBytes(uint64(*s))
}

func (s *size) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	*s = size(min(n, 1<<62))
	return err
}

// machineFlags say what this machine gives to builds.
type machineFlags struct {
	cores                      float64
	memory, cacheSize, logSize size
	processes                  int64
	arches, emulated, labels   []string
}

// registerLimits adds the flags that any container is subject to.
func (m *machineFlags) registerLimits(f *pflag.FlagSet) {
	m.cacheSize = 20 << 30
	f.Var(&m.cacheSize, "cache-size", "disk space for unpacked packages, bases and sources")
	f.Int64Var(&m.processes, "processes", 16384, "most processes and threads in one build")
}

func (m *machineFlags) register(f *pflag.FlagSet, labelUsage string) {
	m.registerLimits(f)
	m.logSize = 1 << 30
	f.Float64Var(&m.cores, "cores", 0, "processors to share among builds (default: all)")
	f.Var(&m.memory, "memory", "memory to share among builds, and the most that one may take (default: all)")
	f.Var(&m.logSize, "log-size", "fail a build whose log grows past this")
	f.StringArrayVar(&m.arches, "arch", nil, "an `architecture`, as a CHOST begins, whose programs this machine runs; may be repeated (default: its own)")
	f.StringArrayVar(&m.emulated, "emulate", nil, "a further `architecture` whose bases this machine builds on, with qemu-user; may be repeated")
	f.StringArrayVar(&m.labels, "label", nil, labelUsage)
}

// alsoRuns lists the names that a CHOST may have for what a machine runs.
var alsoRuns = map[string][]string{
	"x86_64":  {"i386", "i486", "i586", "i686"},
	"i686":    {"i386", "i486", "i586"},
	"armv7l":  {"armv5tel", "armv6j", "armv7a"},
	"ppc64":   {"powerpc", "powerpc64"},
	"ppc64le": {"powerpc64le"},
}

func (m *machineFlags) capacity(shared *sharedFlags) protocol.Capacity {
	c := protocol.Capacity{Slots: shared.slots(), Memory: int64(m.memory), Labels: m.labels}
	// Whoever asks for more jobs than processors means to have them.
	c.Cores = cmp.Or(m.cores, float64(max(runtime.NumCPU(), c.Slots)))
	var info unix.Sysinfo_t
	if c.Memory == 0 && unix.Sysinfo(&info) == nil {
		c.Memory = int64(info.Totalram) * int64(info.Unit)
	}
	arches := m.arches
	if own := emulator.Machine(); len(arches) == 0 {
		arches = slices.Concat([]string{own}, alsoRuns[own])
	}
	for _, arch := range slices.Concat(arches, m.emulated) {
		c.Arches = append(c.Arches, protocol.Arch(arch))
	}
	return c
}

// holdBuildState takes the directory in which this machine builds without a farm.
func (s *sharedFlags) holdBuildState(ctx context.Context) (*statedir.Dir, error) {
	return statedir.Hold(ctx, filepath.Join(s.stateDir, "build"), func() {
		fmt.Fprintf(os.Stderr, "Waiting for another rookery build that uses %s\n", s.stateDir)
	})
}

func (m *machineFlags) newBuilder(shared *sharedFlags, state *statedir.Dir, store artifacts.Store, localBase func(digest.Digest) (string, bool), log *slog.Logger) (*builder.Builder, error) {
	return builder.New(builder.Config{
		Dir: state.Join("builder"), Store: store, CacheSize: int64(m.cacheSize), LogSize: int64(m.logSize),
		Limits:   container.Limits{Memory: m.capacity(shared).Memory, Processes: m.processes},
		Distdirs: shared.target.Distdirs, Offline: shared.target.Offline, LocalBase: localBase, Log: log,
	})
}
