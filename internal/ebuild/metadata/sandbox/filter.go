package sandbox

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// harmlessCalls act only on the caller and on descriptors that it already has.
func harmlessCalls() []uint32 {
	return append([]uint32{
		unix.SYS_READ, unix.SYS_WRITE, unix.SYS_READV, unix.SYS_WRITEV, unix.SYS_PREAD64, unix.SYS_LSEEK,
		unix.SYS_CLOSE, unix.SYS_DUP, unix.SYS_DUP3, unix.SYS_PIPE2, unix.SYS_FSTAT, unix.SYS_GETDENTS64,
		unix.SYS_PSELECT6, unix.SYS_PPOLL, unix.SYS_SENDMSG,
		unix.SYS_BRK, unix.SYS_MUNMAP, unix.SYS_MREMAP, unix.SYS_FUTEX, unix.SYS_SET_ROBUST_LIST, unix.SYS_SET_TID_ADDRESS,
		unix.SYS_RT_SIGACTION, unix.SYS_RT_SIGPROCMASK, unix.SYS_RT_SIGRETURN, unix.SYS_RT_SIGSUSPEND,
		unix.SYS_SIGALTSTACK, unix.SYS_RESTART_SYSCALL, unix.SYS_SETITIMER, unix.SYS_WAIT4,
		unix.SYS_GETPID, unix.SYS_GETPPID, unix.SYS_GETTID, unix.SYS_GETUID, unix.SYS_GETEUID,
		unix.SYS_GETGID, unix.SYS_GETEGID, unix.SYS_GETCWD, unix.SYS_GETRUSAGE, unix.SYS_UMASK,
		unix.SYS_CLOCK_GETTIME, unix.SYS_GETTIMEOFDAY, unix.SYS_NANOSLEEP, unix.SYS_CLOCK_NANOSLEEP,
		unix.SYS_SCHED_YIELD, unix.SYS_GETRANDOM,
	}, legacyHarmlessCalls()...)
}

// Offsets in struct seccomp_data. An argument's is that of its low half.
const (
	callOffset = 0
	archOffset = 4
	argsOffset = 16
)

func load(offset uint32) unix.SockFilter {
	return unix.SockFilter{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: offset}
}

func loadArg(n uint32) unix.SockFilter { return load(argsOffset + 8*n) }

// skip jumps over yes instructions if the test holds, and else over no.
func skip(test uint16, value uint32, yes, no uint8) unix.SockFilter {
	return unix.SockFilter{Code: unix.BPF_JMP | test | unix.BPF_K, K: value, Jt: yes, Jf: no}
}

func verdict(action uint32) unix.SockFilter {
	return unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: action}
}

// onCall runs body, which must end in a verdict, for one system call.
func onCall(number uint32, body ...unix.SockFilter) []unix.SockFilter {
	return append([]unix.SockFilter{skip(unix.BPF_JEQ, number, 0, uint8(len(body)))}, body...)
}

func filterProgram(arch uint32) []unix.SockFilter {
	allow, ask := verdict(unix.SECCOMP_RET_ALLOW), verdict(unix.SECCOMP_RET_USER_NOTIF)
	program := []unix.SockFilter{
		load(archOffset), skip(unix.BPF_JEQ, arch, 1, 0), verdict(unix.SECCOMP_RET_KILL_PROCESS),
		load(callOffset),
	}
	for _, number := range harmlessCalls() {
		program = append(program, onCall(number, allow)...)
	}
	return slices.Concat(program,
		// Executable memory would let `enable -f` load code. Shared memory would
		// let a path change after the supervisor has checked it.
		onCall(unix.SYS_MMAP,
			loadArg(2), skip(unix.BPF_JSET, unix.PROT_EXEC, 3, 0),
			loadArg(3), skip(unix.BPF_JSET, unix.MAP_SHARED, 1, 0), allow, ask),
		// Higher commands take locks and aim signals.
		onCall(unix.SYS_FCNTL, loadArg(1), skip(unix.BPF_JGT, unix.F_SETFL, 1, 0), allow, ask),
		onCall(unix.SYS_IOCTL, verdict(unix.SECCOMP_RET_ERRNO|uint32(unix.ENOTTY))),
		[]unix.SockFilter{ask})
}

// installFilter confines the calling thread, and returns the descriptor on
// which its system calls can be answered.
func installFilter() (listener int, err error) {
	arch, ok := map[string]uint32{
		"amd64": unix.AUDIT_ARCH_X86_64, "arm64": unix.AUDIT_ARCH_AARCH64, "riscv64": unix.AUDIT_ARCH_RISCV64,
	}[runtime.GOARCH]
	if !ok {
		return 0, fmt.Errorf("there is no filter for %s", runtime.GOARCH)
	}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return 0, os.NewSyscallError("prctl", err)
	}
	program := filterProgram(arch)
	install := func(flags uintptr) (int, error) {
		header := unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]}
		fd, _, errno := unix.RawSyscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER,
			flags|unix.SECCOMP_FILTER_FLAG_NEW_LISTENER, uintptr(unsafe.Pointer(&header)))
		if errno != 0 {
			return 0, os.NewSyscallError("seccomp", errno)
		}
		return int(fd), nil
	}
	// Since Linux 5.19 a signal need not make a call be asked about twice.
	listener, err = install(unix.SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV)
	if errors.Is(err, unix.EINVAL) {
		return install(0)
	}
	return listener, err
}
