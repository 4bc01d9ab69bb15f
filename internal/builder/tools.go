package builder

import (
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/builder/driver"
	"github.com/rookery-farm/rookery/internal/builder/elffile"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

// self stays this very program even when its file is replaced by an upgrade.
const self = "/proc/self/exe"

// installTools fills the directory that containers see as driver.ToolsDir, and
// returns the command that starts the driver there.
func installTools(dir string) ([]string, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	if err := errors.Join(shell.Install(filepath.Join(dir, driver.ShellDir)), linkOrCopy(self, filepath.Join(dir, driver.Name))); err != nil {
		return nil, err
	}
	command := []string{path.Join(driver.ToolsDir, driver.Name)}
	program, err := elffile.Open(self)
	if err != nil || program.Interpreter == "" {
		return command, err
	}
	// A binary that was built with cgo cannot count on the base's C library.
	err = errors.Join(linkOrCopy(program.Interpreter, filepath.Join(dir, "loader")), installLibraries(dir))
	return append([]string{path.Join(driver.ToolsDir, "loader"), "--library-path", driver.ToolsDir}, command...), err
}

// installLibraries puts the libraries that this process has loaded in dir.
func installLibraries(dir string) error {
	mappings, err := os.ReadFile("/proc/self/maps")
	for line := range strings.Lines(string(mappings)) {
		if fields := strings.Fields(line); len(fields) == 6 && fields[1] == "r-xp" && strings.Contains(path.Base(fields[5]), ".so") {
			err = errors.Join(err, linkOrCopy(fields[5], filepath.Join(dir, path.Base(fields[5]))))
		}
	}
	return err
}

// linkOrCopy gives a file a second name, or where it cannot, a copy that all may read and run.
func linkOrCopy(from, to string) error {
	if unix.Linkat(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.AT_SYMLINK_FOLLOW) == nil {
		return nil
	}
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o755)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}
