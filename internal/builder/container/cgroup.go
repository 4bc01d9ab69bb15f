package container

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const cgroupRoot = "/sys/fs/cgroup"

// Usage is what a container took.
type Usage struct {
	CPU time.Duration
	// Memory is the most anonymous memory that a sample saw. The kernel's own
	// peak counts the page cache, which says nothing of what a build needs.
	Memory int64
	// OutOfMemory says that the kernel killed one of its processes.
	OutOfMemory bool
}

// sample reads a container's counters, under cgroups of either version.
func (u *Usage) sample(cgroup string) {
	v2 := func(file string) string { return filepath.Join(cgroupRoot, cgroup, file) }
	v1 := func(controller, file string) string { return filepath.Join(cgroupRoot, controller, cgroup, file) }
	u.Memory = max(u.Memory, counter(v2("memory.stat"), "anon "), counter(v1("memory", "memory.stat"), "total_rss "))
	u.CPU = max(u.CPU, time.Duration(counter(v2("cpu.stat"), "usage_usec "))*time.Microsecond, time.Duration(counter(v1("cpuacct", "cpuacct.usage"), "")))
	u.OutOfMemory = u.OutOfMemory || counter(v2("memory.events"), "oom_kill ")+counter(v1("memory", "memory.oom_control"), "oom_kill ") > 0
}

// counter is the number after prefix on a line of a file, or 0.
func counter(file, prefix string) int64 {
	data, _ := os.ReadFile(file)
	for line := range strings.Lines(string(data)) {
		if text, ok := strings.CutPrefix(line, prefix); ok {
			n, _ := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
			return n
		}
	}
	return 0
}

// swapAccounted reports whether runc can set a limit on swap. Under version 2
// it passes over a limit that the kernel lacks.
func swapAccounted() bool {
	_, v1 := os.Stat(filepath.Join(cgroupRoot, "memory", "memory.memsw.limit_in_bytes"))
	_, v2 := os.Stat(filepath.Join(cgroupRoot, "cgroup.controllers"))
	return v1 == nil || v2 == nil
}

// Remove deletes a Spec's directory, and the empty cgroups that its container
// leaves when containerd is killed.
func Remove(dir string) error {
	cgroups, _ := filepath.Glob(filepath.Join(cgroupRoot, "*", cgroupName(dir)))
	for _, cgroup := range append(cgroups, filepath.Join(cgroupRoot, cgroupName(dir))) {
		os.Remove(cgroup)
	}
	return os.RemoveAll(dir)
}
