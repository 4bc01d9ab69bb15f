package sandbox

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// withPath decides a call by the path in one of its arguments.
func (s *supervisor) withPath(c call, arg int, decide func(call, string) answer) answer {
	path, err := readString(int(c.pid), c.args[arg])
	if err != nil {
		return answer{errno: unix.ENOENT}
	}
	return decide(c, path)
}

func (s *supervisor) open(c call, path string) answer {
	const writing = unix.O_WRONLY | unix.O_RDWR | unix.O_CREAT | unix.O_TRUNC
	flags := c.args[2]
	switch {
	case strings.HasPrefix(filepath.Base(path), heredocPrefix) && (flags&unix.O_EXCL != 0 || s.job.heredocs[path] != nil):
		return s.openHeredoc(path)
	case isStream(c, path):
		return answer{proceed: true}
	case flags&writing != 0:
		return s.forbid(fmt.Sprintf("write to %q", path))
	}
	switch s.locate(path) {
	case visible:
		return answer{proceed: true}
	case hidden:
		// The C library's own look-ups set O_CLOEXEC, and cope without the file.
		if flags&unix.O_CLOEXEC == 0 {
			return s.forbid(fmt.Sprintf("read %q", path))
		}
	case absent:
	}
	return answer{errno: unix.ENOENT}
}

// examine answers stat and access. What is hidden does not exist.
func (s *supervisor) examine(c call, path string) answer {
	if path == "" || isStream(c, path) || s.locate(path) == visible {
		return answer{proceed: true}
	}
	return answer{errno: unix.ENOENT}
}

// isStream reports whether path is /dev/null, or names one of the caller's own
// pipes or captures. A descriptor of a real file could be reopened for writing.
func isStream(c call, path string) bool {
	var fd string
	switch path {
	case os.DevNull:
		return true
	case "/dev/stdin":
		fd = "0"
	case "/dev/stdout":
		fd = "1"
	case "/dev/stderr":
		fd = "2"
	default:
		var ok bool
		if fd, ok = strings.CutPrefix(path, "/dev/fd/"); !ok || strings.Trim(fd, "0123456789") != "" {
			return false
		}
	}
	target, _ := os.Readlink(fmt.Sprintf("/proc/%d/fd/%s", c.pid, fd))
	return target == os.DevNull || strings.HasPrefix(target, "pipe:") || strings.HasPrefix(target, "/memfd:")
}

// visibility is what a path is to the script.
type visibility int

const (
	absent visibility = iota
	hidden
	visible
)

// locate resolves a path as the script's own call would. There is no working
// directory, so that nothing depends on where the sandbox was started.
func (s *supervisor) locate(path string) visibility {
	if !filepath.IsAbs(path) || s.job.readable == nil {
		return absent
	}
	// A magic link such as /proc/self/cwd leads elsewhere for the script.
	how := unix.OpenHow{Flags: unix.O_PATH | unix.O_CLOEXEC, Resolve: unix.RESOLVE_NO_MAGICLINKS}
	fd, err := unix.Openat2(unix.AT_FDCWD, path, &how)
	if err != nil {
		s.job.readable(path, "")
		return absent
	}
	defer unix.Close(fd)
	var stat unix.Stat_t
	resolved, err := os.Readlink(ownDescriptor(uintptr(fd)))
	if err != nil || unix.Fstat(fd, &stat) != nil {
		return hidden
	}
	kind := stat.Mode & unix.S_IFMT
	if (kind == unix.S_IFREG || kind == unix.S_IFDIR) && s.job.readable(path, resolved) {
		return visible
	}
	return hidden
}

func ownDescriptor(fd uintptr) string { return "/proc/self/fd/" + strconv.Itoa(int(fd)) }

// heredocPrefix begins the name of the temporary file that bash makes, reopens
// and unlinks for a here-document. Here that file lives in memory.
const heredocPrefix = "sh-thd"

func (s *supervisor) openHeredoc(path string) answer {
	kept := s.job.heredocs[path]
	if kept == nil {
		if s.job.heredocs == nil || len(s.job.heredocs) >= maxProcesses {
			return s.forbid(fmt.Sprintf("write to %q", path))
		}
		var err error
		if kept, err = memoryFile(); err != nil {
			return answer{errno: unix.ENOSPC}
		}
		s.job.heredocs[path] = kept
	}
	file, err := os.OpenFile(ownDescriptor(kept.Fd()), os.O_RDWR, 0) // for an offset of its own
	if err != nil {
		return answer{errno: unix.ENOSPC}
	}
	return answer{file: file}
}

func (s *supervisor) unlink(_ call, path string) answer {
	kept := s.job.heredocs[path]
	if kept == nil {
		return s.forbid(fmt.Sprintf("remove %q", path))
	}
	kept.Close()
	delete(s.job.heredocs, path)
	return answer{}
}
