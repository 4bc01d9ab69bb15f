package signing

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// File is where a private key is kept.
type File struct {
	Path       string
	Passphrase string
}

// Load reads and unlocks the key.
func (f File) Load() (*Key, error) {
	data, err := textfile.ReadRaw(f.Path)
	if err != nil {
		return nil, fmt.Errorf("the signing key: %w", err)
	}
	key, err := Parse(data, f.Passphrase)
	if err != nil {
		return nil, fmt.Errorf("the signing key %s: %w", f.Path, err)
	}
	return key, nil
}

// LoadIfAny is Load, but gives nil if there is no file.
func (f File) LoadIfAny() (*Key, error) {
	key, err := f.Load()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return key, err
}

// Create writes the whole file or none, for its owner alone. If there is one
// already, the error is fs.ErrExist.
func (f File) Create(data []byte) error { return f.write(data, os.Link) }

// Replace is Create, but first moves a key that is there to a name of its own,
// which it returns.
func (f File) Replace(data []byte) (backup string, err error) {
	for n := 1; ; n++ {
		backup = fmt.Sprintf("%s.old%d", f.Path, n)
		switch err := os.Link(f.Path, backup); {
		case err == nil:
			return backup, f.write(data, os.Rename)
		case errors.Is(err, fs.ErrNotExist):
			return "", f.Create(data)
		case !errors.Is(err, fs.ErrExist):
			return "", err
		}
	}
}

func (f File) write(data []byte, place func(from, to string) error) error {
	dir := filepath.Dir(f.Path)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	temp, err := os.CreateTemp(dir, ".key-")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = temp.Write(data)
	if err = errors.Join(err, temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return place(temp.Name(), f.Path)
}
