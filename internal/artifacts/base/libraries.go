package base

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/digest"
)

// SharedLibraries lists the paths in the base that are named like a shared
// library. content is the base's Digest, under which the list is kept.
func (b *Base) SharedLibraries(content digest.Digest) ([]string, error) {
	memo := filepath.Join(b.cacheDir, content.String()+".libraries")
	if data, err := os.ReadFile(memo); err == nil {
		if list, whole := strings.CutSuffix(string(data), "\x00"); whole {
			return strings.Fields(list), nil
		}
	}
	var paths []string
	err := filepath.WalkDir(b.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		path = path[len(b.Dir):]
		if entry.IsDir() && slices.Contains([]string{"/dev", "/proc", "/sys", "/usr/include", "/usr/share", "/var"}, path) {
			return filepath.SkipDir
		}
		if name := entry.Name(); !entry.IsDir() && (strings.HasSuffix(name, ".so") || strings.Contains(name, ".so.")) && len(strings.Fields(path)) == 1 {
			paths = append(paths, path)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return paths, os.WriteFile(memo, []byte(strings.Join(paths, "\n")+"\x00"), 0o600)
}
