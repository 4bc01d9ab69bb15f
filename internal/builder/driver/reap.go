package driver

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

const reapInterval = 250 * time.Millisecond

// reapOrphans does the duty of PID 1, without which a test suite that waits for
// a daemon to vanish would hang. To wait for any child would steal the statuses
// of os/exec, which takes its own at once; so only a lingering zombie is reaped.
func reapOrphans() {
	const patience = 8 // rounds
	seen := map[int]int{}
	for range time.Tick(reapInterval) {
		still := map[int]int{}
		for _, pid := range zombies() {
			if still[pid] = seen[pid] + 1; still[pid] >= patience {
				_, _ = unix.Wait4(pid, nil, unix.WNOHANG, nil) // it may be gone by now
			}
		}
		seen = still
	}
}

// zombies lists our children that have ended.
func zombies() []int {
	var info unix.Siginfo
	if err := unix.Waitid(unix.P_ALL, 0, &info, unix.WEXITED|unix.WNOHANG|unix.WNOWAIT, nil); err != nil || info.Signo == 0 {
		return nil
	}
	var pids []int
	files, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, file := range files {
		stat, _ := os.ReadFile(file)
		if bytes.HasPrefix(stat[bytes.LastIndexByte(stat, ')')+1:], []byte(" Z 1 ")) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(file)))
			pids = append(pids, pid)
		}
	}
	return pids
}
