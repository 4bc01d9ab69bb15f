// Package target joins repositories, a configuration and a base into the
// system that the resolver plans for, and gives each build its settings.
package target

import (
	"context"
	"fmt"
	"sync"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/ebuild/updates"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Options says what makes up a system.
type Options struct {
	// ConfigRoot holds etc/portage. "" means that there is none.
	ConfigRoot string
	// Repos lists repositories, masters first; later ones win. None means those of repos.conf.
	Repos []string
	// Profile is a path, a name under a repository's profiles/, or
	// repository:name. "" means make.profile.
	Profile string
	// BaseDir is an unpacked root, whose var/db/pkg and package.provided say
	// what is installed. "" means that nothing is.
	BaseDir string
	// Sysroot reads what is installed from BaseDir/usr/$CHOST, for the target of a cross build.
	Sysroot bool
	// Test acts as FEATURES=test for every package.
	Test bool
	// Use holds words of USE that lie over the configuration.
	Use []string
	// Metadata is needed for anything that looks at an ebuild. The caller closes it.
	Metadata *metadata.Loader
	// Warn, unless nil, gets each warning once, and never two at a time.
	Warn func(string)
}

// System is one root as its repositories and configuration see it. It reads a
// package when it is first asked for, and is safe for concurrent use.
type System struct {
	config  *config.Config
	mirrors map[string][]string
	// loadMetadata is bound to the context of Load.
	loadMetadata func(metadata.Ebuild) (*metadata.Metadata, error)
	canceled     func() error
	installed    []*resolver.Package
	provided     []atom.CPV

	warn  conffile.Warn
	moves func() ([]updates.Move, error)

	mu       sync.Mutex
	packages map[atom.Name]func() ([]*resolver.Package, error)
}

var _ resolver.System = (*System)(nil)

// Load reads the configuration and the base. ctx also bounds the later reading of ebuilds.
func Load(ctx context.Context, o Options) (*System, error) {
	warn := once(o.Warn)
	ambient, err := baseEnvironment(o.BaseDir)
	if err != nil {
		return nil, err
	}
	c, err := config.Load(config.Options{Root: o.ConfigRoot, Repos: o.Repos, Profile: o.Profile, Ambient: ambient, Test: o.Test, Use: o.Use, Warn: warn})
	if err != nil {
		return nil, err
	}
	s := &System{
		config:       c,
		loadMetadata: func(e metadata.Ebuild) (*metadata.Metadata, error) { return o.Metadata.Load(ctx, e) },
		canceled:     ctx.Err,
		provided:     c.Provided(),
		packages:     map[atom.Name]func() ([]*resolver.Package, error){},
	}
	s.warn, s.moves = warn, sync.OnceValues(s.readMoves)
	if s.mirrors, err = c.Mirrors(); err != nil {
		return nil, err
	}
	if err := s.readBase(o, warn); err != nil {
		return nil, err
	}
	return s, nil
}

// once passes each message on the first time only.
func once(warn func(string)) conffile.Warn {
	if warn == nil {
		return nil
	}
	var mu sync.Mutex
	seen := map[string]bool{}
	return func(message string) {
		mu.Lock()
		defer mu.Unlock()
		if !seen[message] {
			seen[message] = true
			warn(message)
		}
	}
}

// Repos lists the repositories; a later one is preferred.
func (s *System) Repos() []*repo.Repository { return s.config.Repos() }

// Names lists every package of a repository.
func (s *System) Names(repoName string) ([]atom.Name, error) {
	r, err := s.repo(repoName)
	if err != nil {
		return nil, err
	}
	return r.Names(s.config.Categories())
}

func (s *System) repo(name string) (*repo.Repository, error) {
	if r := s.config.Repos().Named(name); r != nil {
		return r, nil
	}
	return nil, fmt.Errorf("no repository is called %q%s", name, s.config.SuggestRepo(name))
}

// Setting is the value of a variable apart from any package, such as CHOST.
func (s *System) Setting(name string) string { return s.config.Setting(name) }

// Mirrors maps each name of mirror:// to its addresses, the user's first. The
// name local holds the user's mirrors of all distfiles.
func (s *System) Mirrors() map[string][]string { return s.mirrors }
