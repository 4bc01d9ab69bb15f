package metadata

import (
	"cmp"
	"context"
	"path/filepath"
	"runtime"
	"time"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata/evaluator"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Options tunes a Loader. The zero value works.
type Options struct {
	// BashOnly sends every ebuild to bash, past the cache and the evaluator.
	BashOnly bool
	// IgnoreCache leaves the repositories' md5-cache unread.
	IgnoreCache bool
	// Jobs bounds the ebuilds that bash, or WriteCache, works on at once. The default is one for each processor.
	Jobs int
	// Bash is the program for what the evaluator leaves. The default is the bash in PATH.
	Bash string
	// Timeout bounds the time that bash has for one ebuild. The default is ten seconds.
	Timeout time.Duration
}

// Loader finds the metadata of ebuilds. It is safe for concurrent use.
//
// One Loader is one view of the tree: it reads each eclass once and keeps it.
// Make a new one after the repositories have changed.
type Loader struct {
	options   Options
	eclasses  eclasses
	evaluator evaluator.Evaluator
	shells    *shellPool
}

// NewLoader returns a Loader, which starts nothing until it has to.
func NewLoader(options Options) *Loader {
	if options.Jobs <= 0 {
		options.Jobs = runtime.GOMAXPROCS(0)
	}
	options.Bash = cmp.Or(options.Bash, "bash")
	options.Timeout = cmp.Or(options.Timeout, 10*time.Second)
	return &Loader{options: options, shells: newShellPool(options.Bash, options.Jobs)}
}

// Close ends the Loader's resident processes. One that is busy ends with its ebuild.
func (l *Loader) Close() error {
	l.shells.close()
	return nil
}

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
	declared, err := file.declaredEAPI()
	if err != nil {
		return entry{}, "", err
	}
	if !l.options.BashOnly && !l.options.IgnoreCache {
		if e, ok := l.cached(ebuild, file); ok {
			return e, FromCache, nil
		}
	}
	r := request{Ebuild: ebuild, file: file, eapi: declared}
	if !l.options.BashOnly {
		if e, err := l.evaluate(r); err == nil {
			return e, FromEvaluator, nil
		}
	}
	e, err := l.runBash(ctx, r)
	return e, FromBash, err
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
