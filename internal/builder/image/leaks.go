package image

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

// maxDescription bounds the .pc, .la and .cmake files that are searched.
const maxDescription = 1 << 20

// notice logs what the user should hear of without reading the log.
func (f *finisher) notice(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	f.notices = append(f.notices, text)
	f.logf("QA: %s", text)
}

// place is a directory that exists only during the build.
type place struct {
	what, dir string
	mention   *regexp.Regexp
}

func (f *finisher) buildPlaces() []place {
	places := []place{{what: "the build directory", dir: f.Vars["PORTAGE_BUILDDIR"]}, {what: "the sysroot", dir: f.Sysroot}}
	places = slices.DeleteFunc(places, func(p place) bool { return len(p.dir) <= 1 })
	for i, p := range places {
		places[i].mention = regexp.MustCompile(regexp.QuoteMeta(p.dir) + `($|[^\w.+-])`)
	}
	return places
}

// reportLeaks names the links, and the files that tell later builds where a
// library is, that lead to where the package was built.
func (f *finisher) reportLeaks() error {
	places := f.buildPlaces()
	return f.each(anyType, func(entry file) error {
		text, err := pathsIn(entry)
		for _, p := range places {
			if bytes.Contains(text, []byte(p.dir)) && p.mention.Match(text) {
				f.notice("%s names %s, %s", entry.name, p.what, p.dir)
			}
		}
		return err
	})
}

func pathsIn(entry file) ([]byte, error) {
	switch {
	case entry.Mode()&fs.ModeSymlink != 0:
		target, err := os.Readlink(entry.path)
		return []byte(target), err
	case entry.Mode().IsRegular() && entry.Size() <= maxDescription && slices.Contains([]string{".pc", ".la", ".cmake"}, path.Ext(entry.name)):
		return os.ReadFile(entry.path)
	}
	return nil, nil
}

// outsideSysroot is where a directory of the sysroot is on the target.
func (f *finisher) outsideSysroot(dir string) string {
	for f.Sysroot != "" && strings.HasPrefix(path.Clean(dir)+"/", f.Sysroot+"/") {
		dir = path.Join("/", strings.TrimPrefix(path.Clean(dir), f.Sysroot))
	}
	return dir
}
