package image

import (
	"cmp"
	"debug/elf"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

const (
	debugDir    = "/usr/lib/debug"
	debugSuffix = ".debug"
)

// splitDebug saves the debug information of names, which are still unstripped,
// where gdb looks for it, and points the stripped copy there.
func (s *stripper) splitDebug(names []file, stripped string) error {
	first := names[0]
	saved, err := s.makeRoom(debugDir + first.name + debugSuffix)
	if err != nil {
		return err
	}
	args := []string{"--only-keep-debug", first.path, saved}
	if s.feature("compressdebug") {
		args = append([]string{"--compress-debug-sections"}, args...)
	}
	if err := s.run(s.objcopy, args...); err != nil {
		return err
	}
	mode := fs.FileMode(0o644)
	if first.Mode()&(fs.ModeSetuid|fs.ModeSetgid) != 0 {
		mode = 0o600
	}
	if err := cmp.Or(os.Chmod(saved, mode), s.run(s.objcopy, "--add-gnu-debuglink="+saved, stripped)); err != nil {
		return err
	}
	// Every name has the same debug link, which gdb looks up by the name's directory.
	for _, other := range names[1:] {
		beside, err := s.makeRoom(path.Join(debugDir, path.Dir(other.name), path.Base(saved)))
		if err = cmp.Or(err, ignoreExisting(os.Link(saved, beside))); err != nil {
			return err
		}
	}
	return s.linkBuildID(first)
}

func (s *stripper) linkBuildID(binary file) error {
	id := buildID(binary.path)
	if len(id) <= 2 {
		return nil
	}
	link, err := s.makeRoom(path.Join(debugDir, ".build-id", id[:2], id[2:]))
	return cmp.Or(
		err,
		ignoreExisting(os.Symlink("../../../../.."+binary.name, link)),
		ignoreExisting(os.Symlink("../.."+binary.name+debugSuffix, link+debugSuffix)),
	)
}

// makeRoom makes the directories for a new name, and returns its path.
func (f *finisher) makeRoom(name string) (string, error) {
	dir := f.locate(path.Dir(name))
	return filepath.Join(dir, path.Base(name)), os.MkdirAll(dir, 0o755)
}

func ignoreExisting(err error) error {
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	return err
}

// buildID is in hexadecimal, and empty for a file that has none.
func buildID(path string) string {
	const header, maxNote = 16, 256 // three words and "GNU\0" come before the ID
	parsed, err := elf.Open(path)
	if err != nil {
		return ""
	}
	defer parsed.Close()
	section := parsed.Section(".note.gnu.build-id")
	if section == nil {
		return ""
	}
	note, err := io.ReadAll(io.LimitReader(section.Open(), maxNote))
	if err != nil || len(note) < header {
		return ""
	}
	id := note[header:]
	return hex.EncodeToString(id[:min(parsed.ByteOrder.Uint32(note[4:]), uint32(len(id)))])
}
