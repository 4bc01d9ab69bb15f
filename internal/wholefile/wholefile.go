// Package wholefile writes a file so that no reader sees a part of it.
package wholefile

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
)

// Write has fill write a new file, which then takes the name path. It has mode
// 0644 unless fill changes that. Other links to an old file stay as they are.
func Write(path string, fill func(*os.File) error) error {
	out, err := os.CreateTemp(filepath.Dir(path), ".partial-")
	if err != nil {
		return err
	}
	if err = cmp.Or(out.Chmod(0o644), fill(out), out.Close()); err != nil {
		err = fmt.Errorf("writing %s: %w", path, err)
	} else {
		err = os.Rename(out.Name(), path)
	}
	if err != nil {
		_ = os.Remove(out.Name()) // the first error says more
	}
	return err
}

// Bytes is the fill that writes data.
func Bytes(data []byte) func(*os.File) error {
	return func(out *os.File) error {
		_, err := out.Write(data)
		return err
	}
}
