package sandbox

import (
	"bytes"
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// call is a system call that waits for an answer: struct seccomp_notif.
type call struct {
	id     uint64
	pid    uint32
	_      uint32
	number int32
	_      uint32
	_      uint64
	args   [6]uint64
}

// answer is what becomes of a call. The zero value makes it return 0 undone.
type answer struct {
	proceed bool       // the kernel carries it out
	errno   unix.Errno // it fails
	file    *os.File   // it returns this file, which the answer owns
}

// listener is the supervisor's end of a seccomp filter; see seccomp_unotify(2).
type listener struct{ file *os.File }

func ioctl[T any](l listener, request uintptr, arg *T) (uintptr, unix.Errno) {
	for {
		result, _, errno := unix.Syscall(unix.SYS_IOCTL, l.file.Fd(), request, uintptr(unsafe.Pointer(arg)))
		if errno != unix.EINTR {
			return result, errno
		}
	}
}

// receive waits for a call. It reports false once stop is readable or closed,
// or no confined process is left.
func (l listener) receive(stop *os.File) (call, bool) {
	for {
		fds := []unix.PollFd{{Fd: int32(l.file.Fd()), Events: unix.POLLIN}, {Fd: int32(stop.Fd()), Events: unix.POLLIN}}
		if _, err := unix.Poll(fds, -1); errors.Is(err, unix.EINTR) {
			continue
		}
		if fds[0].Revents&unix.POLLIN == 0 || fds[1].Revents != 0 {
			return call{}, false
		}
		var c call
		if _, errno := ioctl(l, unix.SECCOMP_IOCTL_NOTIF_RECV, &c); errno == 0 { // else its caller has just died
			return c, true
		}
	}
}

// send answers a call. Nothing is left to do for a caller that has died.
func (l listener) send(c call, a answer) {
	var result uintptr
	if a.file != nil {
		defer a.file.Close()
		// SECCOMP_ADDFD_FLAG_SEND would save a step, but if a signal interrupts
		// it here, the caller's open returns 0 with no file added.
		addFD := struct {
			id                             uint64
			flags, source, target, fdFlags uint32
		}{id: c.id, source: uint32(a.file.Fd())}
		result, a.errno = ioctl(l, unix.SECCOMP_IOCTL_NOTIF_ADDFD, &addFD)
	}
	response := struct {
		id    uint64
		value int64
		errno int32
		flags uint32
	}{id: c.id, value: int64(result), errno: -int32(a.errno)}
	if a.proceed {
		response.flags = unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE
	}
	_, _ = ioctl(l, unix.SECCOMP_IOCTL_NOTIF_SEND, &response)
}

// readString reads a C string of at most PATH_MAX from a process.
func readString(pid int, address uint64) (string, error) {
	buffer := make([]byte, unix.PathMax)
	local := unix.Iovec{Base: &buffer[0]}
	local.SetLen(len(buffer))
	// The read is split where a page may end, as the next may not be mapped.
	first := unix.PathMax - int(address%unix.PathMax)
	n, err := unix.ProcessVMReadv(pid, []unix.Iovec{local}, []unix.RemoteIovec{
		{Base: uintptr(address), Len: first},
		{Base: uintptr(address) + uintptr(first), Len: len(buffer) - first},
	}, 0)
	if err != nil {
		return "", err
	}
	text, _, ended := bytes.Cut(buffer[:n], []byte{0})
	if !ended {
		return "", unix.ENAMETOOLONG
	}
	return string(text), nil
}
