package config

import (
	"strings"
	"sync"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// licenseGroups resolves the groups of license_groups (GLEP 23), each when it is first used.
type licenseGroups struct {
	written map[string][]string
	source  textfile.Pos
	warn    conffile.Warn

	mu   sync.Mutex
	flat map[string]map[string]bool
}

func (c *Config) readLicenseGroups() (*licenseGroups, error) {
	written, err := c.repos.LicenseGroups()
	if err != nil {
		return nil, err
	}
	g := &licenseGroups{
		written: written, warn: c.warn, flat: map[string]map[string]bool{},
		source: textfile.Pos{File: c.repos[0].ProfilePath("license_groups")},
	}
	return g, conffile.AddLists(written, c.userPath("license_groups"))
}

// members is the licences of a group and of the groups in it.
func (g *licenseGroups) members(name string) map[string]bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.flat[name] != nil {
		return g.flat[name]
	}
	seen := map[string]bool{"@" + name: true}
	for queue := []string{name}; len(queue) > 0; queue = queue[1:] {
		members, defined := g.written[queue[0]]
		if !defined && len(g.written) > 0 {
			g.warn.At(g.source, "the licence group @"+queue[0]+" is used, but not defined")
		}
		for _, member := range members {
			if group, isGroup := strings.CutPrefix(member, "@"); isGroup && !seen[member] {
				queue = append(queue, group)
			}
			seen[member] = true
		}
	}
	g.flat[name] = seen
	return seen
}
