package metadata

import (
	"fmt"
	"path/filepath"
	"slices"
	"sync"
)

// eclasses reads, hashes and parses each eclass once. The zero value works.
type eclasses struct {
	mu     sync.Mutex
	byPath map[string]func() (*script, error)
	found  []string // the directories in which one was found
}

func (c *eclasses) find(repo Repository, name string) (*script, error) {
	path, ok := repo.EclassPath(name)
	if !ok {
		return nil, fmt.Errorf("%s.eclass is not in %s or its masters", name, repo.Dir())
	}
	return c.reader(path)()
}

func (c *eclasses) reader(path string) func() (*script, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if read, ok := c.byPath[path]; ok {
		return read
	}
	if c.byPath == nil {
		c.byPath = map[string]func() (*script, error){}
	}
	if dir := absolute(filepath.Dir(path)); !slices.Contains(c.found, dir) {
		c.found = append(c.found, dir)
	}
	c.byPath[path] = sync.OnceValues(func() (*script, error) { return readScript(path) })
	return c.byPath[path]
}

// dirs lists a repository's own eclass directory, and all others known so far.
// A Repository does not name its masters, so they are learnt by asking it.
func (c *eclasses) dirs(repo Repository) []string {
	own := absolute(filepath.Join(repo.Dir(), "eclass"))
	c.mu.Lock()
	defer c.mu.Unlock()
	return append([]string{own}, slices.DeleteFunc(slices.Clone(c.found), func(dir string) bool { return dir == own })...)
}
