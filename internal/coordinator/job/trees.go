package job

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/gitrepo"
	"github.com/rookery-farm/rookery/internal/target"
)

func (p Planner) checkouts() string { return filepath.Join(p.StateDir, "repos", string(p.Target.Name)) }

// checkOut gives the directory of each of the target's repositories. A git
// source is fetched if sync is set, or if it never has been. The checkouts stay
// as they are until release is called.
func (p Planner) checkOut(ctx context.Context, sync bool) (dirs []string, release func(), err error) {
	parent := p.checkouts()
	lock := flock.New(parent + ".lock")
	release = func() { lock.Close() }
	for _, location := range p.Target.Repos {
		source, isGit := gitrepo.Parse(location)
		if !isGit {
			dirs = append(dirs, location)
			continue
		}
		checkout := source.In(parent)
		if err = os.MkdirAll(parent, 0o755); err == nil {
			_, err = lock.TryLockContext(ctx, 100*time.Millisecond)
		}
		if err == nil && (sync || !checkout.Exists()) {
			err = checkout.Sync(ctx)
		}
		if err != nil {
			release()
			return nil, nil, err
		}
		dirs = append(dirs, checkout.Dir())
	}
	return dirs, release, nil
}

// ReposOnDisk gives the directories of the target's repositories without a
// fetch or a lock. A git source that was never fetched is left out.
func (p Planner) ReposOnDisk() (dirs []string) {
	for _, location := range p.Target.Repos {
		source, isGit := gitrepo.Parse(location)
		if !isGit {
			dirs = append(dirs, location)
		} else if checkout := source.In(p.checkouts()); checkout.Exists() {
			dirs = append(dirs, checkout.Dir())
		}
	}
	return dirs
}

// HasProfile reports whether a configuration root chooses a profile.
func HasProfile(configRoot string) bool {
	_, err := os.Lstat(filepath.Join(configRoot, "etc/portage/make.profile"))
	return err == nil
}

// SystemSet is the target's @system, or nil if it has no configuration.
func (t Target) SystemSet(ctx context.Context) ([]atom.Atom, error) {
	if t.Config == (Config{}) {
		return nil, nil
	}
	loader := metadata.NewLoader(metadata.Options{})
	defer loader.Close()
	system, err := target.Load(ctx, target.Options{Metadata: loader, Repos: t.Repos, ConfigRoot: t.Config.Root, Profile: t.Config.Profile})
	if err != nil {
		return nil, err
	}
	return system.Expand([]string{"@system"})
}
