package profile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

// Locator finds profiles. The folders that it returns are absolute, with links resolved.
type Locator struct {
	Repos repo.Set
	// Root is the configuration root, or "" if there is none.
	Root string
}

// Find takes a path, a name under a repository's profiles/, or repository:name.
// The empty string stands for the root's make.profile.
func (l Locator) Find(name string) (string, error) {
	if name == "" {
		return l.configured()
	}
	if prefix, _, ok := strings.Cut(name, ":"); ok && !strings.Contains(prefix, "/") {
		return l.qualified(name, nil)
	}
	// A bare name is a repository's first, so that the working directory cannot shadow it.
	var candidates []string
	if !filepath.IsAbs(name) && !strings.HasPrefix(name, ".") {
		for _, r := range slices.Backward(l.Repos) {
			candidates = append(candidates, r.ProfilePath(name))
		}
	}
	if dir, ok := firstDir(append(candidates, name)...); ok {
		return dir, nil
	}
	return "", fmt.Errorf("profile %s: not a folder, and not under profiles/ in any repository", name)
}

// Name is the shortest way to name a profile's folder to Find.
func (l Locator) Name(dir string) string {
	for i, r := range l.Repos {
		if name, ok := strings.CutPrefix(dir, r.ProfilePath("")+"/"); ok && i == 0 {
			return name
		} else if ok {
			return r.Name() + ":" + name
		}
	}
	return dir
}

func (l Locator) configured() (string, error) {
	if l.Root == "" {
		return "", errors.New("no profile: give --profile, or a --config-root that has etc/portage/make.profile")
	}
	for _, name := range []string{"etc/portage/make.profile", "etc/make.profile"} {
		path := filepath.Join(l.Root, name)
		if target, err := os.Readlink(path); err == nil {
			if dir, ok := l.follow(filepath.Dir(path), target); ok {
				return dir, nil
			}
			return "", fmt.Errorf("%s: it links to %s, which is not there, nor in any repository", path, target)
		}
		if dir, ok := firstDir(path); ok {
			return dir, nil
		}
	}
	return "", fmt.Errorf("no profile: %s/etc/portage/make.profile is no folder or link; make it, or give --profile", l.Root)
}

// parent finds what a line of dir's parent file names.
func (l Locator) parent(dir, line string) (string, error) {
	if strings.Contains(line, ":") && !filepath.IsAbs(line) {
		return l.qualified(line, l.Repos.Holding(dir))
	}
	if parent, ok := l.follow(dir, line); ok {
		return parent, nil
	}
	return "", fmt.Errorf("the parent profile %s is not there", line)
}

// qualified finds repository:name, or :name in the repository own.
func (l Locator) qualified(text string, own *repo.Repository) (string, error) {
	repoName, name, _ := strings.Cut(text, ":")
	if repoName != "" {
		own = l.Repos.Named(repoName)
	}
	if own == nil {
		return "", fmt.Errorf("profile %s: no repository is called %q", text, repoName)
	}
	if dir, ok := firstDir(own.ProfilePath(name)); ok {
		return dir, nil
	}
	return "", fmt.Errorf("profile %s: %s is not a folder", text, own.ProfilePath(name))
}

// follow finds a path that is written in the folder from. It may have been
// written on another machine, whose repositories were elsewhere; then what
// follows profiles/ is looked for in ours.
func (l Locator) follow(from, target string) (dir string, ok bool) {
	before, name, hasName := strings.Cut(target, "/profiles/")
	var namesake, others []string
	for _, r := range l.Repos {
		if hasName && r == l.Repos.Named(filepath.Base(before)) {
			namesake = append(namesake, r.ProfilePath(name))
		} else if hasName {
			others = append(others, r.ProfilePath(name))
		}
	}
	if filepath.IsAbs(target) {
		return firstDir(slices.Concat(namesake, []string{conffile.Rooted(l.Root, target)}, others)...)
	}
	// Not joined, which would clean away a .. that follows a link.
	return firstDir(slices.Concat([]string{from + "/" + target}, namesake, others)...)
}

func firstDir(candidates ...string) (dir string, ok bool) {
	for _, path := range candidates {
		dir, err := filepath.EvalSymlinks(path)
		if err == nil && !filepath.IsAbs(dir) {
			if dir, err = filepath.Abs(dir); err == nil {
				dir, err = filepath.EvalSymlinks(dir)
			}
		}
		if err == nil && conffile.IsDir(dir) {
			return dir, true
		}
	}
	return "", false
}
