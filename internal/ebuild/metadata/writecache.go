package metadata

import (
	"bytes"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/parallel"
	"github.com/rookery-farm/rookery/internal/textfile"
	"github.com/rookery-farm/rookery/internal/wholefile"
)

// Source is where an ebuild's metadata came from.
type Source string

// The sources, cheapest first.
const (
	FromCache     Source = "cache"
	FromEvaluator Source = "evaluator"
	FromBash      Source = "bash"
)

// Failure is an ebuild whose metadata could not be found.
type Failure struct {
	Ebuild Ebuild
	Err    error
}

// Report says what WriteCache did.
type Report struct {
	// Sources counts the entries by where they came from.
	Sources map[Source]int
	// Failures is in the order of the ebuilds' paths.
	Failures []Failure
	// Removed counts the stale entries that were deleted.
	Removed int
}

// WriteCache makes out an md5-cache of exactly these ebuilds. One that fails
// gets no entry and is listed in the report; the error is for what stops the
// whole job. progress, unless nil, is called after each ebuild, never twice at once.
func (l *Loader) WriteCache(ctx context.Context, ebuilds []Ebuild, out string, progress func(done, total int)) (Report, error) {
	report := Report{Sources: map[Source]int{}}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return report, err
	}
	var mu sync.Mutex
	current := make(map[string]bool, len(ebuilds))
	record := func(ebuild Ebuild, source Source, err error) {
		mu.Lock()
		defer mu.Unlock()
		if err != nil {
			report.Failures = append(report.Failures, Failure{ebuild, err})
		} else {
			report.Sources[source]++
			current[ebuild.CPV.String()] = true
		}
		if progress != nil {
			progress(len(current)+len(report.Failures), len(ebuilds))
		}
	}
	err := parallel.Each(ctx, l.options.Jobs, len(ebuilds), func(ctx context.Context, i int) error {
		e, source, err := l.load(ctx, ebuilds[i])
		if ctx.Err() != nil {
			return ctx.Err()
		}
		record(ebuilds[i], source, err)
		if err == nil {
			return writeEntry(filepath.Join(out, ebuilds[i].CPV.String()), e.format())
		}
		return nil // an ebuild fails alone
	})
	slices.SortFunc(report.Failures, func(a, b Failure) int { return strings.Compare(a.Ebuild.Path, b.Ebuild.Path) })
	if err == nil {
		report.Removed, err = removeStale(out, current)
	}
	return report, err
}

// writeEntry replaces a file in one step. One that is right already keeps its
// time, so that mirrors do not copy it again.
func writeEntry(path string, text []byte) error {
	if old, err := textfile.ReadRaw(path); err == nil && bytes.Equal(old, text) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return wholefile.Write(path, wholefile.Bytes(text))
}

// removeStale deletes the entries that are not current. A file is an entry only
// by both its name and its content, in case out holds other things too.
func removeStale(out string, current map[string]bool) (removed int, err error) {
	tree := os.DirFS(out)
	err = fs.WalkDir(tree, ".", func(name string, file fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case file.IsDir() && strings.Contains(name, "/"):
			return fs.SkipDir
		case !file.Type().IsRegular() || current[name] || !isEntry(out, name):
			return nil
		}
		path := filepath.Join(out, name)
		if err := os.Remove(path); err != nil {
			return err
		}
		removed++
		_ = os.Remove(filepath.Dir(path)) // goes only with the category's last entry
		return nil
	})
	return removed, err
}

func isEntry(out, name string) bool {
	if _, err := atom.ParseCPV(name); err != nil {
		return false
	}
	text, err := textfile.ReadRaw(filepath.Join(out, name))
	if err != nil {
		return false
	}
	_, ok := parseEntry(string(text))
	return ok
}
