// Package config stacks a profile and /etc/portage as Portage does, and says
// what they make of each ebuild: its USE flags, its visibility and its
// environment. A Config is safe for concurrent use.
package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/profile"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

// userDir is where the user's files are, below a root.
const userDir = "etc/portage"

// Options says what to read.
type Options struct {
	// Root holds etc/portage. "" means that there is no such configuration.
	Root string
	// Repos lists repositories, masters first. None means those of repos.conf.
	Repos []string
	// Profile is as profile.Locator.Find takes it.
	Profile string
	// Ambient is what files may expand without setting it, such as PATH.
	Ambient conffile.Vars
	// Test adds test to FEATURES, whatever the files say.
	Test bool
	// Use holds words of USE that lie over all that the files say, but use.force and use.mask.
	Use  []string
	Warn conffile.Warn
}

// Config is a profile with a user's configuration on top.
type Config struct {
	root        string
	warn        conffile.Warn
	repos       repo.Set
	profileName string
	nodes       []*profile.Node
	repoNodes   map[*repo.Repository]*profile.Node
	user        *profile.User
	categories  []string
	provided    []conffile.Line
	lastUse     []string

	layers     layers
	global     *scope
	implicit   implicitFlags
	visibility visibility

	mu     sync.Mutex
	scopes map[scopeKey]*scope
}

// Load reads a configuration.
func Load(o Options) (*Config, error) {
	c := &Config{warn: o.Warn, lastUse: o.Use, user: &profile.User{}, scopes: map[scopeKey]*scope{}}
	for _, step := range []func(Options) error{c.openRoot, c.openRepos, c.readProfile, c.readVariables} {
		if err := step(o); err != nil {
			return nil, err
		}
	}
	c.global = c.newScope(nil, nil)
	c.settleGlobalUse()
	if err := errors.Join(c.readCategories(), c.prepareImplicit(), c.prepareVisibility()); err != nil {
		return nil, err
	}
	c.warnUnsupported()
	c.warnMisnamed()
	return c, nil
}

func (c *Config) openRoot(o Options) (err error) {
	if o.Root == "" {
		return nil
	}
	if c.root, err = filepath.Abs(o.Root); err != nil {
		return err
	}
	// A common slip is to give etc/portage itself, all of which would then be ignored.
	misplaced, _ := conffile.Files(c.rootPath("make.conf"))
	if !conffile.IsDir(c.root) || len(misplaced) > 0 && !conffile.IsDir(c.userPath("")) {
		return fmt.Errorf("configuration root %s: it should be the folder that holds %s", o.Root, userDir)
	}
	c.user, err = profile.ReadUser(c.userPath(""), c.warn)
	return err
}

// rootPath is a path below the root. Without a root it is "", which is never there.
func (c *Config) rootPath(elem ...string) string {
	if c.root == "" {
		return ""
	}
	return filepath.Join(c.root, filepath.Join(elem...))
}

func (c *Config) userPath(elem ...string) string { return c.rootPath(userDir, filepath.Join(elem...)) }

func (c *Config) openRepos(o Options) (err error) {
	if len(o.Repos) > 0 || c.root == "" {
		c.repos, err = repo.Open(o.Repos, c.warn)
	} else {
		var makeConf conffile.Vars
		if makeConf, err = c.readMakeConf(conffile.VarReader{Scope: c.startingScope(o), Root: c.root}); err == nil {
			c.repos, err = repo.OpenConfigured(c.root, makeConf, c.warn)
		}
	}
	if err == nil && len(c.repos) == 0 {
		return errors.New("no repository: give --repo, or a --config-root whose etc/portage/repos.conf names one")
	}
	return err
}

func (c *Config) readProfile(o Options) error {
	locator := profile.Locator{Repos: c.repos, Root: c.root}
	dir, err := locator.Find(o.Profile)
	if err != nil {
		return fmt.Errorf("%w%s", err, c.suggestProfile(o.Profile))
	}
	c.profileName = locator.Name(dir)
	if c.nodes, err = locator.Load(dir, c.userPath("profile"), c.warn); err != nil {
		return err
	}
	for _, n := range c.nodes {
		c.provided = append(c.provided, n.Provided...)
	}
	c.repoNodes = map[*repo.Repository]*profile.Node{}
	for _, r := range c.repos {
		if c.repoNodes[r], err = profile.ReadRepository(r, c.warn); err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) readCategories() error {
	var all []string
	for _, r := range c.repos {
		categories, err := r.Categories()
		if err != nil {
			return err
		}
		all = append(all, categories...)
	}
	own, err := conffile.Words(c.userPath("categories"))
	for _, category := range conffile.Stack(append(all, own...)) {
		if atom.ValidCategory(category) {
			c.categories = append(c.categories, category)
		}
	}
	return err
}

// Repos lists the repositories; a later one is preferred.
func (c *Config) Repos() repo.Set { return c.repos }

// ProfileName names the profile, by its repository where it is in one.
func (c *Config) ProfileName() string { return c.profileName }

// Categories lists the categories of all repositories, and the user's own.
func (c *Config) Categories() []string { return c.categories }

// Provided lists what the profile's package.provided declares.
func (c *Config) Provided() []atom.CPV { return profile.Provided(c.provided, c.warn) }

// Setting is the value of a variable apart from any package.
func (c *Config) Setting(name string) string { return c.global.vars[name] }

// Mirrors maps each name of mirror:// to its addresses, the user's first.
func (c *Config) Mirrors() (map[string][]string, error) {
	mirrors := map[string][]string{}
	if err := conffile.AddLists(mirrors, c.userPath("mirrors")); err != nil {
		return nil, err
	}
	thirdParty, err := c.repos.Mirrors()
	for name, addresses := range thirdParty {
		mirrors[name] = conffile.Stack(append(mirrors[name], conffile.Stack(addresses)...))
	}
	return mirrors, err
}
