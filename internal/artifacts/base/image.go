package base

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/containerd/containerd/v2/core/images"
	"github.com/containerd/platforms"
	v1 "github.com/opencontainers/image-spec/specs-go/v1"
)

const (
	// maxDocument bounds an index, a manifest or a configuration, as registries do.
	maxDocument = 4 << 20
	maxNesting  = 8
)

// fetcher gives the blobs of a layout or a registry, unchecked.
type fetcher interface {
	Fetch(context.Context, v1.Descriptor) (io.ReadCloser, error)
}

// image is the layers of one root, the lowest first.
type image struct {
	blobs  fetcher
	layers []v1.Descriptor
	// plainDigests says that the digests are those of the layers without compression.
	plainDigests bool
}

// facts are what decides the image's root.
func (img image) facts() []string {
	facts := []string{"image"}
	for _, layer := range img.layers {
		facts = append(facts, layer.Digest.String())
	}
	return facts
}

// readDocument checks and decodes a blob of JSON.
func readDocument[T any](ctx context.Context, blobs fetcher, d v1.Descriptor) (document T, err error) {
	if err := d.Digest.Validate(); err != nil {
		return document, fmt.Errorf("%.80q: %w", d.Digest, err)
	}
	blob, err := blobs.Fetch(ctx, d)
	if err != nil {
		return document, err
	}
	defer blob.Close()
	data, err := readAtMost(blob, maxDocument)
	if err == nil && d.Digest.Algorithm().FromBytes(data) != d.Digest {
		err = errMismatch
	}
	if err == nil {
		err = json.Unmarshal(data, &document)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", d.Digest, err)
	}
	return document, err
}

// findImage follows indexes down to one manifest. wanted is as for choose.
func findImage(ctx context.Context, blobs fetcher, offered []v1.Descriptor, wanted string) (image, error) {
	for range maxNesting {
		d, met, err := choose(offered, wanted)
		if err != nil {
			return image{}, err
		}
		if met {
			wanted = ""
		}
		if images.IsIndexType(d.MediaType) {
			index, err := readDocument[v1.Index](ctx, blobs, d)
			if err != nil {
				return image{}, err
			}
			offered = index.Manifests
			continue
		}
		if !images.IsManifestType(d.MediaType) {
			return image{}, fmt.Errorf("%s is of the type %q, and no image", d.Digest, d.MediaType)
		}
		manifest, err := readDocument[v1.Manifest](ctx, blobs, d)
		if err == nil && wanted != "" {
			err = checkPlatform(ctx, blobs, manifest.Config, wanted)
		}
		return image{blobs: blobs, layers: manifest.Layers}, err
	}
	return image{}, fmt.Errorf("indexes are nested deeper than the limit of %d", maxNesting)
}

// checkPlatform is for an image that no index describes.
func checkPlatform(ctx context.Context, blobs fetcher, config v1.Descriptor, wanted string) error {
	platform, err := readDocument[v1.Platform](ctx, blobs, config)
	if err == nil && !isCalled(v1.Descriptor{Platform: &platform}, wanted) {
		err = fmt.Errorf("there is no image %s; the only one is for %s", wanted, platforms.Format(platform))
	}
	return err
}

// choose takes the image that wanted names, and then reports that it is met.
// Otherwise it takes the only one, or the one for this machine.
func choose(offered []v1.Descriptor, wanted string) (_ v1.Descriptor, met bool, _ error) {
	keep := func(list []v1.Descriptor, test func(v1.Descriptor) bool) []v1.Descriptor {
		return slices.DeleteFunc(slices.Clone(list), func(d v1.Descriptor) bool { return !test(d) })
	}
	// Attestations pose as images for an unknown system.
	offered = keep(offered, func(d v1.Descriptor) bool { return d.Platform == nil || d.Platform.OS != "unknown" })
	left := offered
	if wanted != "" {
		left = keep(offered, func(d v1.Descriptor) bool { return isCalled(d, wanted) })
		if met = len(left) > 0; !met && len(offered) == 1 {
			return offered[0], false, nil
		}
	}
	if own := keep(left, func(d v1.Descriptor) bool { return isCalled(d, platforms.DefaultString()) }); len(own) > 0 {
		left = own
	}
	if len(left) > 0 && !slices.ContainsFunc(left, func(d v1.Descriptor) bool { return d.Digest != left[0].Digest }) {
		return left[0], met, nil
	}
	if len(offered) == 0 {
		return v1.Descriptor{}, false, errors.New("it holds no image")
	}
	var names []string
	for _, d := range offered {
		names = append(names, "#"+namesOf(d)[0])
	}
	return v1.Descriptor{}, false, fmt.Errorf("choose one of its images, by ending the base with %s", strings.Join(names, " or "))
}

func namesOf(d v1.Descriptor) []string {
	names := []string{d.Annotations[images.AnnotationImageName], d.Annotations[v1.AnnotationRefName]}
	if d.Platform != nil {
		names = append(names, platforms.Format(*d.Platform))
	}
	return slices.DeleteFunc(append(names, d.Digest.String()), func(name string) bool { return name == "" })
}

func isCalled(d v1.Descriptor, name string) bool {
	platform, err := platforms.Parse(name)
	return slices.Contains(namesOf(d), name) || err == nil && d.Platform != nil && platforms.NewMatcher(platform).Match(*d.Platform)
}
