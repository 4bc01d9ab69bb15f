package config

import "github.com/rookery-farm/rookery/internal/ebuild/repo"

// Survey finds a configuration's repositories and the names of its sets. Unlike
// Load it needs no profile.
func Survey(o Options) (repos repo.Set, sets []string, err error) {
	c := &Config{warn: o.Warn}
	if err = c.openRoot(o); err == nil {
		err = c.openRepos(o)
	}
	return c.repos, c.setNames(), err
}
