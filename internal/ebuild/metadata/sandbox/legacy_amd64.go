package sandbox

import "golang.org/x/sys/unix"

func legacyHarmlessCalls() []uint32 {
	return []uint32{
		unix.SYS_DUP2, unix.SYS_PIPE, unix.SYS_POLL, unix.SYS_SELECT, unix.SYS_ALARM, unix.SYS_GETPGRP, unix.SYS_TIME,
	}
}

// modernised restates an old system call as the one that newer machines have.
func modernised(c call) call {
	cwd := int64(unix.AT_FDCWD)
	switch c.number {
	case unix.SYS_OPEN:
		c.number, c.args = unix.SYS_OPENAT, [6]uint64{uint64(cwd), c.args[0], c.args[1]}
	case unix.SYS_STAT, unix.SYS_LSTAT, unix.SYS_ACCESS:
		c.number, c.args = unix.SYS_FACCESSAT, [6]uint64{uint64(cwd), c.args[0]}
	case unix.SYS_UNLINK:
		c.number, c.args = unix.SYS_UNLINKAT, [6]uint64{uint64(cwd), c.args[0]}
	case unix.SYS_FORK:
		c.number, c.args = unix.SYS_CLONE, [6]uint64{uint64(unix.SIGCHLD)}
	}
	return c
}
