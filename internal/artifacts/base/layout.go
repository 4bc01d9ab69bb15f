package base

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	securejoin "github.com/cyphar/filepath-securejoin"
	ocidigest "github.com/opencontainers/go-digest"
	v1 "github.com/opencontainers/image-spec/specs-go/v1"
)

// savedManifest lists the images that `docker save` wrote.
const savedManifest = "manifest.json"

// layout is a directory that holds images: an OCI layout, or what `docker save` wrote.
type layout string

func isLayout(dir string) bool {
	return (exists(filepath.Join(dir, v1.ImageLayoutFile)) || exists(filepath.Join(dir, savedManifest))) && !exists(filepath.Join(dir, "bin"))
}

func (o opener) openLayout(ctx context.Context, dir string) (string, error) {
	img, err := layout(dir).find(ctx, o.image, o.sum)
	if err != nil {
		return "", err
	}
	return o.once(ctx, o.entry(img.facts()...), func(work string) (string, error) { return img.flatten(ctx, work) })
}

// open follows links inside the layout, and opens nothing but a plain file.
func (l layout) open(name string) (*os.File, error) {
	path, err := securejoin.SecureJoin(string(l), name)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil, fmt.Errorf("the image lacks the file %s", name)
	}
	return os.OpenFile(path, os.O_RDONLY|syscall.O_NOFOLLOW, 0)
}

// Fetch implements fetcher.
func (l layout) Fetch(_ context.Context, d v1.Descriptor) (io.ReadCloser, error) {
	if len(d.URLs) == 1 && !strings.Contains(d.URLs[0], "://") { // as findSaved sets it
		return l.open(d.URLs[0])
	}
	return l.open(path.Join(v1.ImageBlobsDir, d.Digest.Algorithm().String(), d.Digest.Encoded()))
}

func readJSON[T any](l layout, name string) (document T, err error) {
	file, err := l.open(name)
	if err != nil {
		return document, err
	}
	defer file.Close()
	data, err := readAtMost(file, maxDocument)
	if err == nil {
		err = json.Unmarshal(data, &document)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return document, err
}

// find gives the image that wanted names. A sum that is not zero must be that of an entry of the index.
func (l layout) find(ctx context.Context, wanted string, sum checksum) (image, error) {
	// Where Docker writes both, its index also names platforms that it has left out.
	if sum == (checksum{}) && exists(filepath.Join(string(l), savedManifest)) {
		return l.findSaved(wanted)
	}
	index, err := readJSON[v1.Index](l, v1.ImageIndexFile)
	if err != nil {
		return image{}, err
	}
	if sum != (checksum{}) {
		index.Manifests = slices.DeleteFunc(index.Manifests, func(d v1.Descriptor) bool { return d.Digest.String() != sum.String() })
		if len(index.Manifests) == 0 {
			return image{}, fmt.Errorf("%s names no image with that digest", v1.ImageIndexFile)
		}
	}
	return findImage(ctx, l, index.Manifests, wanted)
}

type savedImage struct {
	Config           string
	RepoTags, Layers []string
}

func (l layout) findSaved(wanted string) (image, error) {
	all, err := readJSON[[]savedImage](l, savedManifest)
	if err != nil {
		return image{}, err
	}
	var offered []v1.Descriptor
	byConfig := map[string]image{}
	for _, saved := range all {
		config, err := readJSON[v1.Image](l, saved.Config)
		if err != nil {
			return image{}, err
		}
		d := v1.Descriptor{Digest: ocidigest.FromString(saved.Config), Platform: &config.Platform}
		if byConfig[d.Digest.String()], err = l.layersOf(saved, config); err != nil {
			return image{}, err
		}
		if len(saved.RepoTags) == 0 {
			offered = append(offered, d)
		}
		for _, tag := range saved.RepoTags {
			d.Annotations = map[string]string{v1.AnnotationRefName: tag}
			offered = append(offered, d)
		}
	}
	d, met, err := choose(offered, wanted)
	if err == nil && wanted != "" && !met {
		err = fmt.Errorf("there is no image %s; the only one is %s", wanted, namesOf(d)[0])
	}
	return byConfig[d.Digest.String()], err
}

func (l layout) layersOf(saved savedImage, config v1.Image) (image, error) {
	img := image{blobs: l, plainDigests: true}
	if len(saved.Layers) != len(config.RootFS.DiffIDs) {
		return img, fmt.Errorf("%s and %s disagree on the number of layers", savedManifest, saved.Config)
	}
	for i, name := range saved.Layers {
		layer := v1.Descriptor{Digest: config.RootFS.DiffIDs[i], URLs: []string{name}}
		if info, err := os.Stat(filepath.Join(string(l), filepath.Clean("/"+name))); err == nil {
			layer.Size = info.Size()
		}
		img.layers = append(img.layers, layer)
	}
	return img, nil
}
