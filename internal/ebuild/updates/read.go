package updates

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Read returns a repository's moves in order. It warns of each line and each
// file that it passes over.
func Read(repoDir string, warn func(string)) ([]Move, error) {
	profiles := filepath.Join(repoDir, "profiles")
	e, err := repo.ReadEAPI(profiles, eapi.All()[0])
	if err != nil {
		return nil, err
	}
	paths, err := files(filepath.Join(profiles, "updates"), e, warn)
	if err != nil {
		return nil, err
	}
	// Real repositories of EAPI 0 name slots here, and Portage takes them.
	parseAtom := func(text string) (atom.Atom, error) { return atom.Parse(text, eapi.Latest()) }
	var moves []Move
	for _, path := range paths {
		text, err := textfile.Read(path)
		if err != nil {
			return nil, err
		}
		for pos, words := range textfile.Lines(path, text) {
			if move, err := parse(words, parseAtom); err != nil {
				warn(pos.Wrap(err).Error())
			} else {
				moves = append(moves, move)
			}
		}
	}
	return moves, nil
}

// files puts quarters first, by date, and then other names. PMS leaves the order open.
func files(dir string, e *eapi.EAPI, warn func(string)) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var quarters, others []string
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		switch info, err := os.Stat(path); {
		case strings.HasPrefix(entry.Name(), "."), err == nil && !info.Mode().IsRegular():
		case date(path) != "":
			quarters = append(quarters, path)
		case e.Has(eapi.UpdatesAnyName):
			others = append(others, path)
		default:
			warn(fmt.Sprintf("%s is not read: with EAPI %s in profiles/eapi, its name must be a quarter such as 1Q-2025", path, e))
		}
	}
	slices.SortFunc(quarters, func(a, b string) int { return cmp.Compare(date(a), date(b)) })
	return append(quarters, others...), nil
}

// date turns the name 3Q-2006 into 20063, and any other into "".
func date(path string) string {
	quarter, year, _ := strings.Cut(filepath.Base(path), "Q-")
	if len(quarter) != 1 || quarter < "1" || quarter > "4" || len(year) != 4 || strings.Trim(year, "0123456789") != "" {
		return ""
	}
	return year + quarter
}
