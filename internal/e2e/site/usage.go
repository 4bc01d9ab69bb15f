package site

import (
	"fmt"
	"os"
	"strings"
	"time"
)

// Usage is what a process took.
type Usage struct {
	Wall time.Duration
	// Memory is the peak of its own resident memory, in bytes.
	Memory int64
}

// Usage waits for the end of a process that may take long.
func (p *Process) Usage(limit time.Duration) (u Usage) {
	p.site.T.Helper()
	// The peak that wait4 reports would start from this process's own.
	for deadline := time.After(limit); ; {
		u.Memory = max(u.Memory, p.PeakMemory())
		select {
		case <-p.ended:
			u.Wall = p.lived
			return u
		case <-deadline:
			p.site.T.Fatalf("%s has not ended", p.cmd)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// PeakMemory is the most resident memory that a running process has had, in bytes.
func (p *Process) PeakMemory() (bytes int64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Pid()))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(rest, &bytes) // an ended process has none
	return bytes << 10
}
