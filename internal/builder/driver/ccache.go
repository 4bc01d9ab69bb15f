package driver

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	// CompilerCacheDir is where the builder shows the package's compiler cache.
	CompilerCacheDir = "/var/cache/ccache"

	ccache = "/usr/bin/ccache"
	// disguises is where Gentoo has links to ccache that are named like compilers.
	// Some packages record their compiler's path.
	disguises = "/usr/lib/ccache/bin"
)

// useCompilerCache puts ccache before the root's compilers, if the root has it.
func (d *driver) useCompilerCache(ctx context.Context, b *shell.Build) error {
	if !conffile.IsFile(ccache) {
		note("Not using a compiler cache: the base has no " + ccache)
		d.CompilerCache = false
		return nil
	}
	if err := errors.Join(disguise(filepath.SplitList(b.Env["PATH"]+":/usr/bin")), os.Chown(CompilerCacheDir, buildUser, buildUser)); err != nil {
		return err
	}
	maps.Copy(b.Env, map[string]string{
		"PATH": strings.TrimSuffix(disguises+":"+b.Env["PATH"], ":"), "CCACHE_DIR": CompilerCacheDir,
		"CCACHE_BASEDIR":       b.Dir,           // which has the revision in its name
		"CCACHE_COMPILERCHECK": "%compiler% -v", // a new base has new times
		"CCACHE_UMASK":         "000",           // root and the build user both write
		"CCACHE_MAXSIZE":       "0",             // the builder keeps what was used
	})
	_, err := runCcache(ctx, "--zero-stats")
	return err
}

func disguise(dirs []string) error {
	compiler := regexp.MustCompile(`^(.+-)?(cc|c\+\+|gcc|g\+\+|clang|clang\+\+)(-[0-9.]+)?$`)
	if err := os.MkdirAll(disguises, 0o755); err != nil {
		return err
	}
	for _, dir := range dirs {
		programs, _ := os.ReadDir(dir) // PATH may name what is not there
		for _, program := range slices.DeleteFunc(programs, func(p fs.DirEntry) bool { return !compiler.MatchString(p.Name()) }) {
			if err := os.Symlink(ccache, path.Join(disguises, program.Name())); err != nil && !errors.Is(err, fs.ErrExist) {
				return err
			}
		}
	}
	return nil
}

func runCcache(ctx context.Context, option string) (string, error) {
	cmd := exec.CommandContext(ctx, ccache, option)
	cmd.Env = []string{"CCACHE_DIR=" + CompilerCacheDir, "CCACHE_UMASK=000"}
	out, err := cmd.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("ccache %s: %w: %s", option, err, out)
	}
	return string(out), err
}

// countCompilations tells how the cache served, if there is one and it can say.
func (d *driver) countCompilations(ctx context.Context) (count protocol.Compilations) {
	if !d.CompilerCache {
		return count
	}
	stats, _ := runCcache(ctx, "--print-stats")
	for line := range strings.Lines(stats) {
		var name string
		var n int
		_, _ = fmt.Sscan(line, &name, &n) // any other line counts nothing
		switch name {
		case "direct_cache_hit", "preprocessed_cache_hit":
			count.Cached += n
			count.Total += n
		case "cache_miss":
			count.Total += n
		}
	}
	note(fmt.Sprintf("The compiler cache had %d of %d compilations", count.Cached, count.Total))
	return count
}
