package metadata

import (
	"fmt"
	"sync"
)

// eclasses reads and hashes each eclass once.
type eclasses struct {
	mu     sync.Mutex
	byPath map[string]func() (*script, error)
}

func (c *eclasses) find(repo Repository, name string) (*script, error) {
	path, ok := repo.EclassPath(name)
	if !ok {
		return nil, fmt.Errorf("%s.eclass is not in %s or its masters", name, repo.Dir())
	}
	c.mu.Lock()
	read, ok := c.byPath[path]
	if !ok {
		read = sync.OnceValues(func() (*script, error) { return readScript(path) })
		c.byPath[path] = read
	}
	c.mu.Unlock()
	return read()
}
