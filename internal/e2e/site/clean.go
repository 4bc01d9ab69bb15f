package site

import (
	"os"
	"path/filepath"
	"strings"
)

// Leftovers lists the processes that can see a mount of the site's, in any
// namespace, and the containerd supervisors that log to it.
func (s *Site) Leftovers() []string {
	var found []string
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, process := range processes {
		mounts, _ := os.ReadFile(process + "/mountinfo")
		log, _ := os.Readlink(process + "/fd/2")
		if strings.Contains(string(mounts), s.Dir+"/") || strings.HasPrefix(log, s.Dir+"/") {
			command, _ := os.ReadFile(process + "/cmdline")
			found = append(found, process+": "+strings.ReplaceAll(string(command), "\x00", " "))
		}
	}
	return found
}

// CheckClean fails if a container, a containerd or a mount is left.
func (s *Site) CheckClean() {
	s.T.Helper()
	s.Eventually("every container and mount to go", func() bool { return len(s.Leftovers()) == 0 })
}
