package signing

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// DefaultName is the user ID of a key that was given none.
const DefaultName = "rookery binhost"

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

// LoadOrGenerate makes the key if there is none. Processes that race get the same one.
func (f File) LoadOrGenerate() (*Key, error) {
	if key, err := f.Load(); !errors.Is(err, fs.ErrNotExist) {
		return key, err
	}
	data, err := Generate(DefaultName)
	if err == nil {
		err = f.Create(data)
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("making the signing key: %w", err)
	}
	return f.Load()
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
