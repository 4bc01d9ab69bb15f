package job

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Limits on one package's files/. ::gentoo allows 50 KiB.
const (
	maxAuxiliaryFiles = 10_000
	maxAuxiliaryBytes = 256 << 20
	maxAuxiliaryDepth = 32
)

// fileSet reads each of a job's files once. It is safe for concurrent use.
type fileSet struct {
	// trees holds the repositories' directories, without links.
	trees []string

	mu       sync.Mutex
	byOrigin map[origin]func() (digest.Digest, error)
	byDigest map[digest.Digest]File
}

type origin struct {
	role protocol.FileRole
	path string
}

func newFileSet(repos []*repo.Repository) *fileSet {
	s := &fileSet{byOrigin: map[origin]func() (digest.Digest, error){}, byDigest: map[digest.Digest]File{}}
	for _, r := range repos {
		if dir, err := filepath.EvalSymlinks(r.Dir()); err == nil {
			s.trees = append(s.trees, dir)
		}
	}
	return s
}

// addRecipe reads the files of one recipe.
func (s *fileSet) addRecipe(pkg *resolver.Package, settings *target.Settings) ([]protocol.File, error) {
	files := []protocol.File{{Role: protocol.Ebuild, Name: pkg.CPV.Name.String() + "/" + pkg.CPV.PF() + ".ebuild", Origin: pkg.Path}}
	for _, name := range slices.Sorted(maps.Keys(settings.Eclasses)) {
		files = append(files, protocol.File{Role: protocol.Eclass, Name: name + ".eclass", Origin: settings.Eclasses[name]})
	}
	numbered := func(role protocol.FileRole, paths []string) {
		for i, file := range paths {
			files = append(files, protocol.File{Role: role, Name: fmt.Sprintf("%d/%s", i, filepath.Base(file)), Origin: file})
		}
	}
	numbered(protocol.UserPatch, settings.UserPatches)
	numbered(protocol.Bashrc, settings.Bashrcs)

	auxiliary, err := s.listAuxiliary(settings.FilesDir)
	if err != nil {
		return nil, err
	}
	files = append(files, auxiliary...)
	for i := range files {
		if files[i].Digest, err = s.add(origin{files[i].Role, files[i].Origin}); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func (s *fileSet) listAuxiliary(filesDir string) ([]protocol.File, error) {
	if _, err := os.Lstat(filesDir); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	w := auxiliaryWalk{trees: s.trees}
	if dir, err := filepath.EvalSymlinks(filepath.Dir(filesDir)); err == nil {
		w.trees = append(slices.Clip(w.trees), dir) // crossdev links whole packages into its overlay
	}
	err := w.walk(filesDir, "")
	return w.files, err
}

func (s *fileSet) add(o origin) (digest.Digest, error) {
	s.mu.Lock()
	read := s.byOrigin[o]
	if read == nil {
		read = sync.OnceValues(func() (digest.Digest, error) { return s.read(o) })
		s.byOrigin[o] = read
	}
	s.mu.Unlock()
	return read()
}

func (s *fileSet) read(o origin) (digest.Digest, error) {
	data, err := textfile.ReadRaw(o.path)
	if err != nil {
		return digest.Digest{}, err
	}
	if o.role == protocol.Bashrc {
		text, err := textfile.Clean(o.path, data)
		if err != nil {
			return digest.Digest{}, err
		}
		data = []byte(text)
	}
	name, file := digest.Of(data), File{Data: data}
	if isBash(o.role) {
		file.Meaning = meaningOf(data)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byDigest[name].Meaning.Code.IsZero() {
		s.byDigest[name] = file
	}
	return name, nil
}

func isBash(role protocol.FileRole) bool {
	return role == protocol.Ebuild || role == protocol.Eclass || role == protocol.Bashrc
}

// auxiliaryWalk lists a package's files/. It follows links, but not out of the
// repositories: a build must not be handed the coordinator's own files.
type auxiliaryWalk struct {
	trees []string
	files []protocol.File
	seen  int
	bytes int64
}

func (w *auxiliaryWalk) walk(file, name string) error {
	resolved, err := filepath.EvalSymlinks(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // a link to a file that was removed
	}
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	if !slices.ContainsFunc(w.trees, func(tree string) bool { return strings.HasPrefix(resolved, tree+"/") }) || strings.Contains(resolved, "/.git/") {
		return fmt.Errorf("%s is a link to %s, which is not a file of the repositories", file, resolved)
	}
	info, err := os.Stat(resolved)
	if err != nil {
		return err
	}
	w.seen, w.bytes = w.seen+1, w.bytes+info.Size()
	if w.seen > maxAuxiliaryFiles || w.bytes > maxAuxiliaryBytes || strings.Count(name, "/") > maxAuxiliaryDepth {
		return fmt.Errorf("%s: files/ is past its limit of %d files, %d MiB or %d levels", file, maxAuxiliaryFiles, maxAuxiliaryBytes>>20, maxAuxiliaryDepth)
	}
	if info.Mode().IsRegular() && name != "" {
		w.files = append(w.files, protocol.File{Role: protocol.Auxiliary, Name: name, Origin: file, Executable: info.Mode()&0o100 != 0})
	}
	if !info.IsDir() {
		return nil
	}
	entries, err := os.ReadDir(resolved)
	for _, entry := range entries {
		if err == nil {
			err = w.walk(filepath.Join(file, entry.Name()), path.Join(name, entry.Name()))
		}
	}
	return err
}
