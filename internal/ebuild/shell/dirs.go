package shell

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Where a build that has not finished leaves its environment, below Host.Dir.
const (
	FailedEnvironment = "temp/environment"   // after a Failure
	KilledEnvironment = ".shell/environment" // as the last shell found it, if we were killed
)

// The directories below Host.Dir have the names that Portage gives them.
func (h *Host) work() string  { return filepath.Join(h.Dir, "work") }
func (h *Host) temp() string  { return filepath.Join(h.Dir, "temp") }
func (h *Host) home() string  { return filepath.Join(h.Dir, "homedir") }
func (h *Host) image() string { return filepath.Join(h.Dir, "image") }
func (h *Host) empty() string { return filepath.Join(h.Dir, "empty") }

// control holds our own files, while phases run.
func (h *Host) control() string { return filepath.Join(h.Dir, ".shell") }

func (h *Host) makeDirs() error {
	if err := os.RemoveAll(h.control()); err != nil {
		return err
	}
	for _, dir := range []string{h.Dir, h.work(), h.temp(), h.home(), h.image(), h.empty(), h.control()} {
		if err := makeDir(dir); err != nil {
			return err
		}
	}
	return nil
}

// giveTo makes user the owner of what unprivileged phases write, including all
// that pkg_setup has put there.
func (h *Host) giveTo(user *syscall.Credential) error {
	for _, dir := range []string{h.work(), h.temp(), h.home(), h.control()} {
		err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			return os.Lchown(path, int(user.Uid), int(user.Gid))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// makeDir makes a directory that all can read, whatever our umask is.
func makeDir(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return os.Chmod(dir, 0o755)
}

// replaceFile writes a new file with exactly the given mode. Removing the old
// one follows no symlink, and spares the flush that ext4 adds to a truncation.
func replaceFile(path string, data []byte, mode fs.FileMode) error {
	if err := os.RemoveAll(path); err != nil {
		return err
	}
	if err := os.WriteFile(path, data, mode); err != nil {
		return err
	}
	return os.Chmod(path, mode)
}
