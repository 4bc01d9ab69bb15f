package job

import (
	"path/filepath"

	"github.com/rookery-farm/rookery/internal/gitrepo"
)

// ReposOnDisk gives the directories of the target's repositories without a
// fetch or a lock. A git source that was never fetched is left out.
func (p Planner) ReposOnDisk() (dirs []string) {
	for _, location := range p.Target.Repos {
		source, isGit := gitrepo.Parse(location)
		if !isGit {
			dirs = append(dirs, location)
		} else if checkout := source.In(filepath.Join(p.StateDir, "repos", string(p.Target.Name))); checkout.Exists() {
			dirs = append(dirs, checkout.Dir())
		}
	}
	return dirs
}
