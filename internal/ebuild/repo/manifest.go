package repo

import (
	"encoding/hex"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
)

// Distfile is what a Manifest says of a source file.
type Distfile struct {
	Size int64
	// Hashes maps a name such as BLAKE2B to a sum in lower-case hexadecimal.
	Hashes map[string]string
}

// Distfiles looks source files up in a package's Manifest, which may be thin,
// thick or signed (GLEP 44). A file that is not listed is an error.
func (r *Repository) Distfiles(name atom.Name, files []string) (map[string]Distfile, error) {
	found := make(map[string]Distfile, len(files))
	if len(files) == 0 {
		return found, nil
	}
	path := filepath.Join(r.PackageDir(name), "Manifest")
	lines, err := conffile.Lines(path)
	if err != nil {
		return nil, err
	}
	listed := make(map[string]conffile.Line, len(lines))
	for _, line := range lines {
		if line.Words[0] == "DIST" && len(line.Words) > 1 {
			listed[line.Words[1]] = line
		}
	}
	for _, file := range files {
		line, ok := listed[file]
		if !ok {
			return nil, fmt.Errorf("%s: no DIST line for %s, so it cannot be verified; regenerate the Manifest", path, file)
		}
		if found[file], err = parseDistfile(line.Words[2:]); err != nil {
			return nil, line.Pos.Wrap(err)
		}
	}
	return found, nil
}

func parseDistfile(words []string) (Distfile, error) {
	if len(words) < 3 || len(words)%2 == 0 {
		return Distfile{}, errors.New("expected DIST, a name, a size, and pairs of a hash's name and its value")
	}
	size, err := strconv.ParseInt(words[0], 10, 64)
	if err != nil || size < 0 {
		return Distfile{}, fmt.Errorf("%q is not a size", words[0])
	}
	d := Distfile{Size: size, Hashes: map[string]string{}}
	for i := 1; i < len(words); i += 2 {
		if _, err := hex.DecodeString(words[i+1]); err != nil {
			return Distfile{}, fmt.Errorf("the %s sum is not hexadecimal", words[i])
		}
		d.Hashes[strings.ToUpper(words[i])] = strings.ToLower(words[i+1])
	}
	return d, nil
}
