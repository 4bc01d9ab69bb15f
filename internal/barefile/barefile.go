// Package barefile reads a file by its descriptor. An os.File doubles the system
// calls for a small file, which counts where thousands are read.
package barefile

import (
	"errors"
	"io"
	"io/fs"
	"syscall"
)

// File is open for reading. Its errors are *fs.PathError, but for io.EOF.
type File struct {
	fd   int
	path string
}

// Open takes flags such as syscall.O_NOFOLLOW. It does not wait for a FIFO's writer.
func Open(path string, flags int) (File, error) {
	f := File{path: path}
	err := f.call("open", func() (err error) {
		f.fd, err = syscall.Open(path, flags|syscall.O_RDONLY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
		return err
	})
	return f, err
}

// Stat describes the file.
func (f File) Stat() (stat syscall.Stat_t, err error) {
	err = f.call("stat", func() error { return syscall.Fstat(f.fd, &stat) })
	return stat, err
}

func (f File) Read(p []byte) (n int, err error) {
	err = f.call("read", func() (err error) {
		n, err = syscall.Read(f.fd, p)
		return err
	})
	if err == nil && n == 0 && len(p) > 0 {
		return 0, io.EOF
	}
	return max(n, 0), err
}

// Close must be called once: nothing else frees the descriptor.
func (f File) Close() { _ = syscall.Close(f.fd) } // nothing was written

// call repeats a system call that a signal has interrupted.
func (f File) call(op string, call func() error) error {
	for {
		switch err := call(); {
		case err == nil:
			return nil
		case !errors.Is(err, syscall.EINTR):
			return &fs.PathError{Op: op, Path: f.path, Err: err}
		}
	}
}
