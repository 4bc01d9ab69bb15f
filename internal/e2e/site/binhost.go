package site

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
)

// Package is a published package, as a client finds it.
type Package struct {
	Entry    index.Entry
	Metadata map[string][]byte
	// Files is by absolute path.
	Files map[string]File
}

// File is one thing that a package installs.
type File struct {
	*tar.Header
	Content string
}

// OpenStore opens the site's store as rookery would.
func (s *Site) OpenStore() store.Store {
	s.T.Helper()
	env := map[string]string{}
	for _, pair := range s.Env {
		name, value, _ := strings.Cut(pair, "=")
		env[name] = value
	}
	objects, err := store.Open(context.Background(), store.Options{
		Location: s.Store, Endpoint: env["ROOKERY_S3_ENDPOINT"], AccessKey: env["AWS_ACCESS_KEY_ID"], SecretKey: env["AWS_SECRET_ACCESS_KEY"],
	})
	s.Check(err)
	return objects
}

// Published reads the default target's binhost, by CPV.
func (s *Site) Published() map[string]Package {
	s.T.Helper()
	packages, err := ReadBinhost(context.Background(), s.OpenStore(), "default")
	s.Check(err)
	return packages
}

// ExpectPublished checks that the index lists exactly these packages.
func (s *Site) ExpectPublished(want ...string) map[string]Package {
	s.T.Helper()
	packages := s.Published()
	if got := slices.Sorted(maps.Keys(packages)); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		s.T.Fatalf("published %q, want %q", got, want)
	}
	return packages
}

// ReadBinhost reads an index and every package in it, and checks each against
// its entry. A binhost without an index is empty.
func ReadBinhost(ctx context.Context, objects store.Store, target string) (map[string]Package, error) {
	key := func(name string) store.Key { return store.Key(path.Join("binhost", target, name)) }
	data, _, err := store.ReadAll(ctx, objects, key(index.Name))
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	x, err := index.Parse(data)
	if err != nil {
		return nil, err
	}
	packages := map[string]Package{}
	for _, entry := range x.Packages {
		file, _, err := store.ReadAll(ctx, objects, key(entry[index.Path]))
		if err == nil {
			packages[entry[index.CPV]], err = readPackage(ctx, entry, file)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", entry[index.Path], err)
		}
	}
	return packages, nil
}

// ErrMismatch says that a package's file is not what the index says.
var ErrMismatch = errors.New("its size or checksum is not the index's")

func readPackage(ctx context.Context, entry index.Entry, file []byte) (p Package, err error) {
	if entry[index.Size] != strconv.Itoa(len(file)) || entry[index.SHA1] != fmt.Sprintf("%x", sha1.Sum(file)) {
		return p, ErrMismatch
	}
	p.Entry = entry
	if p.Metadata, err = gpkg.ReadMetadata(bytes.NewReader(file)); err != nil {
		return p, err
	}
	for outer := tar.NewReader(bytes.NewReader(file)); ; {
		member, err := outer.Next()
		if err != nil {
			return p, fmt.Errorf("no image: %w", err)
		}
		if path.Base(member.Name) == "image.tar.zst" {
			p.Files, err = readImage(ctx, outer)
			return p, err
		}
	}
}

func readImage(ctx context.Context, packed io.Reader) (map[string]File, error) {
	plain, err := archive.Decompress(ctx, packed)
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	files := map[string]File{}
	for image := tar.NewReader(plain); ; {
		header, err := image.Next()
		if errors.Is(err, io.EOF) {
			return files, nil
		}
		if err != nil {
			return nil, err
		}
		content, err := io.ReadAll(image)
		if err != nil {
			return nil, err
		}
		files[path.Clean("/"+strings.TrimPrefix(header.Name, gpkg.ImagePrefix))] = File{Header: header, Content: string(content)}
	}
}
