package builder

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Bounds on what a failure keeps, and on the search for it.
const (
	maxKeptFile  = 4 << 20
	maxKeptTotal = 16 << 20
	maxSearched  = 2_000_000
)

// toolLogs are the files in which build systems tell what went wrong.
var toolLogs = []string{
	"config.log", "test-suite.log",
	"CMakeConfigureLog.yaml", "CMakeError.log", "CMakeOutput.log", "CMakeCache.txt", "LastTest.log",
	"meson-log.txt", "testlog.txt",
}

type keptFile struct {
	name, path string
	modified   time.Time
}

// keepFiles passes on what may explain the failure of the build in dir, which no
// process may be left to change. The build chose all that is there: only plain
// files are read, and no link leads out of dir.
func keepFiles(dir string, keep func(protocol.KeptFile, []byte) error) error {
	root, err := os.OpenRoot(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer root.Close()
	if keep == nil {
		return nil
	}
	files := slices.Concat(findEnvironment(root), findToolLogs(root))
	room := int64(maxKeptTotal)
	for _, file := range files[:min(len(files), protocol.MaxKeptFiles)] {
		content, omitted, err := readEnds(root, file.path, maxKeptFile)
		size := int64(len(content))
		if err != nil || size == 0 || size > room {
			continue
		}
		room -= size
		if err := keep(protocol.KeptFile{Name: file.name, Size: size, Omitted: omitted}, content); err != nil {
			return err
		}
	}
	return nil
}

func findEnvironment(root *os.Root) []keptFile {
	for _, name := range []string{shell.KilledEnvironment, shell.FailedEnvironment} {
		if info, err := root.Lstat(name); err == nil && info.Mode().IsRegular() {
			return []keptFile{{name: protocol.EnvironmentFile, path: name}}
		}
	}
	return nil
}

// findToolLogs lists the newest first, as that is nearest to the failure.
func findToolLogs(root *os.Root) (files []keptFile) {
	searched := 0
	// What cannot be read is passed over, so the walk has no error.
	_ = fs.WalkDir(root.FS(), ".", func(name string, entry fs.DirEntry, err error) error {
		switch searched++; {
		case searched > maxSearched:
			return fs.SkipAll
		case err == nil && entry.IsDir() && (name == "image" || len(name) > protocol.MaxName):
			return fs.SkipDir
		case err == nil && entry.Type().IsRegular() && isToolLog(name):
			if info, err := root.Lstat(name); err == nil {
				files = append(files, keptFile{name: name, path: name, modified: info.ModTime()})
			}
		}
		return nil
	})
	slices.SortFunc(files, func(a, b keptFile) int { return cmp.Or(b.modified.Compare(a.modified), cmp.Compare(a.name, b.name)) })
	return files
}

// isToolLog also takes what eclasses write to T, such as automake.out.
func isToolLog(name string) bool {
	dir, base := path.Split(name)
	inTemp := dir == "temp/" && (path.Ext(base) == ".out" || path.Ext(base) == ".log")
	return (inTemp || slices.Contains(toolLogs, base)) &&
		len(name) <= protocol.MaxName && utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl)
}

// readEnds reads a plain file. Of one past the limit it leaves out the middle:
// a log opens with its command line, and the error is near its end.
func readEnds(root *os.Root, name string, limit int64) (content []byte, omitted int64, err error) {
	file, err := root.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, 0, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil, 0, cmp.Or(err, fs.ErrInvalid)
	}
	if info.Size() <= limit {
		content, err = io.ReadAll(io.LimitReader(file, limit))
		return content, 0, err
	}
	const markRoom = 64
	head, tail := limit/4, limit-limit/4-markRoom
	omitted = info.Size() - head - tail
	content, err = io.ReadAll(io.MultiReader(
		io.NewSectionReader(file, 0, head),
		strings.NewReader(fmt.Sprintf("\n[rookery left out %d bytes]\n", omitted)),
		io.NewSectionReader(file, head+omitted, tail),
	))
	return content, omitted, err
}
