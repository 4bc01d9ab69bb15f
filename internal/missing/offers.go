// Package missing guesses which dependency an ebuild lacks. It reads in a failed
// build's log what was not found, and sums up what each built package has.
package missing

import (
	"crypto/sha256"
	"io"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// A protocol.Offers is a sorted row of prints, each the start of the SHA-256 of a
// kind and a name. Among a million names, one in 4,000 searches finds a wrong one.
const printSize = 4

type namePrint [printSize]byte

func printOf(kind protocol.MissingKind, name string) namePrint {
	if kind == protocol.MissingCMake {
		name = strings.ToLower(name) // CMake tries both FooConfig.cmake and foo-config.cmake
	}
	sum := sha256.Sum256([]byte(string(kind) + " " + name))
	return namePrint(sum[:printSize])
}

func (p namePrint) isIn(offers protocol.Offers) bool {
	for ; len(offers) >= printSize; offers = offers[printSize:] {
		if namePrint(offers) == p {
			return true
		}
	}
	return false
}

// OffersOf sums up the image in a directory, and follows no link out of it. It is
// only for advice, so what cannot be read, or is past the limit, is left out.
func OffersOf(image string) protocol.Offers {
	root, err := os.OpenRoot(image)
	if err != nil {
		return nil
	}
	defer root.Close()
	s := survey{files: root.FS(), includeDirs: map[string]bool{}}
	_ = fs.WalkDir(s.files, ".", s.visit) // visit returns no error
	for _, header := range s.headers {
		s.add(protocol.MissingHeader, header)
		if dir, rest, ok := strings.Cut(header, "/"); ok && s.includeDirs[dir] {
			s.add(protocol.MissingHeader, rest)
		}
	}
	prints := s.prints[:min(len(s.prints), protocol.MaxOffers/printSize)]
	slices.SortFunc(prints, func(a, b namePrint) int { return slices.Compare(a[:], b[:]) })
	var offers protocol.Offers
	for _, p := range slices.Compact(prints) {
		offers = append(offers, p[:]...)
	}
	return offers
}

type survey struct {
	files  fs.FS
	prints []namePrint
	// headers are below usr/include, and includeDirs are the directories there
	// that the package's pkg-config files put on the search path.
	headers     []string
	includeDirs map[string]bool
}

func (s *survey) add(kind protocol.MissingKind, name string) {
	s.prints = append(s.prints, printOf(kind, name))
}

func (s *survey) visit(name string, entry fs.DirEntry, err error) error {
	if err == nil && !entry.IsDir() {
		s.addFile(name, entry.Type().IsRegular())
	}
	return nil
}

func (s *survey) addFile(name string, regular bool) {
	dir, file := path.Split(strings.TrimPrefix(name, "usr/"))
	switch ext := path.Ext(file); {
	case strings.HasPrefix(dir, "include/"):
		s.headers = append(s.headers, strings.TrimPrefix(dir, "include/")+file)
	case dir == "bin/" || dir == "sbin/" || dir == "opt/bin/":
		s.add(protocol.MissingCommand, file)
	case ext == ".pc" && path.Base(dir) == "pkgconfig":
		if s.add(protocol.MissingPkgConfig, strings.TrimSuffix(file, ext)); regular {
			s.readPkgConfig(name)
		}
	case ext == ".cmake":
		for _, suffix := range []string{"Config.cmake", "-config.cmake"} {
			if pkg, ok := strings.CutSuffix(file, suffix); ok {
				s.add(protocol.MissingCMake, pkg)
			}
		}
	case (ext == ".so" || ext == ".a") && strings.HasPrefix(dir, "lib") && strings.Count(dir, "/") == 1:
		s.add(protocol.MissingLibrary, strings.TrimSuffix(file, ext))
	}
}

var includeFlag = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?:\$\{includedir\}|/include)/([\w.+-]+)`) })

func (s *survey) readPkgConfig(name string) {
	const limit = 64 << 10
	file, err := s.files.Open(name)
	if err != nil {
		return
	}
	defer file.Close()
	text, _ := io.ReadAll(io.LimitReader(file, limit))
	for _, match := range includeFlag().FindAllSubmatch(text, -1) {
		s.includeDirs[string(match[1])] = true
	}
}
