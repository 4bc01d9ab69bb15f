package metadata

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// Options tunes a Loader. The zero value works.
type Options struct {
	// BashOnly sends every ebuild to bash, past the cache and the evaluator.
	BashOnly bool
	// IgnoreCache leaves the repositories' md5-cache unread.
	IgnoreCache bool
	// Jobs bounds the ebuilds that are sourced at once. The default is one for each processor.
	Jobs int
}

// Loader finds the metadata of ebuilds. It is safe for concurrent use.
//
// One Loader is one view of the tree: it reads each eclass once and keeps it.
// Make a new one after the repositories have changed.
type Loader struct {
	options  Options
	eclasses eclasses
}

// NewLoader returns a Loader, which starts nothing until it has to.
func NewLoader(options Options) *Loader {
	if options.Jobs <= 0 {
		options.Jobs = runtime.GOMAXPROCS(0)
	}
	return &Loader{options: options, eclasses: eclasses{byPath: map[string]func() (*script, error){}}}
}

// Close ends the Loader's resident processes.
func (l *Loader) Close() error { return nil }

// Load returns an ebuild's metadata. For an unknown EAPI the error wraps
// *eapi.UnknownError, and the ebuild is never sourced.
func (l *Loader) Load(ctx context.Context, ebuild Ebuild) (*Metadata, error) {
	e, _, err := l.load(ctx, ebuild)
	if err != nil {
		return nil, err
	}
	return e.metadata(), nil
}

func (l *Loader) load(ctx context.Context, ebuild Ebuild) (entry, Source, error) {
	if err := ctx.Err(); err != nil {
		return entry{}, "", err
	}
	file, err := readScript(ebuild.Path)
	if err != nil {
		return entry{}, "", err
	}
	if _, err := file.declaredEAPI(); err != nil {
		return entry{}, "", err
	}
	e, ok := l.cached(ebuild, file)
	if !ok {
		return entry{}, "", fmt.Errorf("%s: no valid md5-cache entry", ebuild.Path)
	}
	return e, FromCache, nil
}

// cached returns the repository's own entry, if it was made from today's files.
func (l *Loader) cached(ebuild Ebuild, file *script) (entry, bool) {
	text, err := textfile.ReadRaw(filepath.Join(ebuild.Repo.Dir(), "metadata", "md5-cache", ebuild.CPV.String()))
	if err != nil {
		return entry{}, false
	}
	e, ok := parseEntry(string(text))
	if !ok || e.ebuild != file.sum {
		return entry{}, false
	}
	for name, sum := range e.eclasses {
		if eclass, err := l.eclasses.find(ebuild.Repo, name); err != nil || eclass.sum != sum {
			return entry{}, false
		}
	}
	return e, true
}
