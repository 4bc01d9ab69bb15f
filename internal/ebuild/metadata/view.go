package metadata

import (
	"path/filepath"
	"slices"
	"strings"
)

// view is what bash may read while it sources one ebuild: the ebuild, its
// eclasses, and its repository but for hidden files such as .git/config.
type view struct {
	request
	eclasses *eclasses
	// dirs are where bash is told to look for eclasses. Their order does not
	// matter, since of each name it can see only the file that the repository chose.
	dirs []string
	// asked names the eclasses that bash has looked for.
	asked []string
}

func (v *view) readable(name, resolved string) bool {
	if eclass, ok := strings.CutSuffix(filepath.Base(name), ".eclass"); ok {
		if !slices.Contains(v.asked, eclass) && len(v.asked) < maxAsked {
			v.asked = append(v.asked, eclass)
		}
		file, err := v.eclasses.find(v.Repo, eclass)
		return err == nil && absolute(file.path) == name
	}
	if name == absolute(v.Path) {
		return true
	}
	top, err := filepath.EvalSymlinks(absolute(v.Repo.Dir()))
	inside, ok := strings.CutPrefix(resolved, top+"/")
	return err == nil && ok && !strings.Contains("/"+inside, "/.")
}

// maxAsked is far above the eclasses of any ebuild.
const maxAsked = 1000

// unreadableEclass explains an eclass that bash missed because it was refused.
func (v *view) unreadableEclass() error {
	for _, name := range v.asked {
		if _, exists := v.Repo.EclassPath(name); exists {
			if _, err := v.eclasses.find(v.Repo, name); err != nil {
				return err
			}
		}
	}
	return nil
}
