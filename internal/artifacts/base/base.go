// Package base turns what --base names into a directory, names it by its
// content, and carries it to workers through the store.
package base

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/digest"
)

// Base is a root file system that builds start from.
type Base struct {
	// Dir is the root, as an absolute path without links.
	Dir      string
	cacheDir string
}

// Open takes a directory or a tarball. It keeps unpacked tarballs and digests
// in cacheDir, which it makes when it first needs it.
func Open(ctx context.Context, location, cacheDir string) (*Base, error) {
	path, err := filepath.Abs(location)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return nil, fmt.Errorf("base: %w", err)
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("base: %w", err)
	}
	b := &Base{Dir: path, cacheDir: cacheDir}
	if !info.IsDir() {
		name := digest.New().Fields(path, strconv.FormatInt(info.Size(), 10), info.ModTime().UTC().String()).Digest()
		b.Dir = filepath.Join(cacheDir, name.String())
		if err := b.unpackOnce(ctx, path); err != nil {
			return nil, fmt.Errorf("base %s: %w", location, err)
		}
	}
	return b, nil
}

func (b *Base) unpackOnce(ctx context.Context, tarball string) error {
	if _, err := os.Stat(b.Dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(b.cacheDir, 0o700); err != nil {
		return err
	}
	partial, err := os.MkdirTemp(b.cacheDir, "partial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	file, err := os.Open(tarball)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := os.Chmod(partial, 0o755); err != nil {
		return err
	}
	if err := archive.Unpack(ctx, file, partial, archive.Options{}); err != nil {
		return err
	}
	if err := os.Rename(partial, b.Dir); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil // another process was quicker
}

// Has reports whether a path is in the base. Links are followed inside it.
func (b *Base) Has(path string) bool {
	resolved, err := securejoin.SecureJoin(b.Dir, path)
	if err == nil {
		_, err = os.Lstat(resolved)
	}
	return err == nil
}

// Digest names the base by what it holds. It reads the files only if their
// times or sizes have changed since the last call.
func (b *Base) Digest(ctx context.Context) (digest.Digest, error) {
	fingerprint, err := archive.Fingerprint(ctx, b.Dir)
	if err != nil {
		return digest.Digest{}, err
	}
	memo := filepath.Join(b.cacheDir, digest.Of([]byte(b.Dir)).String()+".digest")
	if line, err := os.ReadFile(memo); err == nil {
		if known, ok := strings.CutPrefix(string(line), fingerprint.String()+" "); ok {
			if content, err := digest.Parse(known); err == nil {
				return content, nil
			}
		}
	}
	content, err := archive.Digest(ctx, b.Dir)
	if err != nil {
		return content, err
	}
	if err := os.MkdirAll(b.cacheDir, 0o700); err != nil {
		return content, err
	}
	return content, os.WriteFile(memo, []byte(fingerprint.String()+" "+content.String()), 0o600)
}

// Upload puts the base, whose Digest is content, in a store that lacks it.
func (b *Base) Upload(ctx context.Context, s artifacts.Store, content digest.Digest) error {
	if known, err := s.Base(ctx, content); err != nil || known != nil {
		return err
	}
	spool, err := artifacts.NewSpool(b.cacheDir)
	if err != nil {
		return err
	}
	defer spool.Close()
	summary, err := archive.Pack(ctx, spool, b.Dir, archive.Options{})
	if err != nil {
		return err
	}
	if summary.Content != content {
		return fmt.Errorf("the base %s changed while it was read", b.Dir)
	}
	blob, err := s.PutSpool(ctx, spool)
	if err != nil {
		return err
	}
	return s.CommitBase(ctx, content, blob)
}

// Download unpacks the base with this content into dir.
func Download(ctx context.Context, s artifacts.Store, content digest.Digest, dir string) error {
	blob, err := s.Base(ctx, content)
	if err != nil {
		return err
	}
	if blob == nil {
		return fmt.Errorf("the store %s has no base %s: is it the coordinator's store?", s.Locate(""), content.Short())
	}
	return s.ReadBlob(ctx, blob.Digest, func(r io.Reader) error { return archive.Unpack(ctx, r, dir, archive.Options{}) })
}
