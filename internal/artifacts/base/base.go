// Package base turns what --base names into a directory, names it by its
// content, and carries it to workers through the store.
package base

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"

	"github.com/rookery-farm/rookery/internal/activity"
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
	defer activity.Begin("Hashing the base", activity.Items).End()
	memo := filepath.Join(b.cacheDir, digest.Of([]byte(b.Dir)).String()+".digest")
	if line, err := os.ReadFile(memo); err == nil {
		fingerprint, err := archive.Fingerprint(ctx, b.Dir)
		if err != nil {
			return digest.Digest{}, err
		}
		if known, ok := strings.CutPrefix(string(line), fingerprint.String()+" "); ok {
			if content, err := digest.Parse(known); err == nil {
				return content, nil
			}
		}
	}
	content, fingerprint, err := archive.Digest(ctx, b.Dir)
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
	uploading := activity.Begin("Putting the base in the store", activity.Bytes)
	defer uploading.End()
	summary, err := archive.Pack(ctx, io.MultiWriter(spool, uploading), b.Dir, archive.Options{})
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
	unpacking := activity.Begin("Unpacking the base", activity.Bytes)
	defer unpacking.End()
	unpacking.Set(0, blob.Size)
	return s.ReadBlob(ctx, blob.Digest, func(r io.Reader) error { return archive.Unpack(ctx, unpacking.Reader(r), dir, archive.Options{}) })
}
