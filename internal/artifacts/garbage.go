package artifacts

import (
	"context"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/parallel"
)

// deletesAtOnce bounds the requests of DeleteAll.
const deletesAtOnce = 16

// DeleteAll removes objects, in no order.
func (s Store) DeleteAll(ctx context.Context, objects []store.Info) error {
	return parallel.Each(ctx, deletesAtOnce, len(objects), func(ctx context.Context, i int) error { return s.Delete(ctx, objects[i].Key) })
}

// Marks is the set of objects that a garbage collection keeps.
type Marks map[store.Key]bool

// Blobs keeps blobs.
func (m Marks) Blobs(blobs ...digest.Digest) {
	for _, d := range blobs {
		m[blobKey(d)] = true
	}
}

// Build keeps the record of a build, though not yet what that names.
func (m Marks) Build(key digest.Digest) { m[buildKey(key)] = true }

// Base keeps the record of a base, though not yet its archive.
func (m Marks) Base(content digest.Digest) { m[baseKey(content)] = true }
