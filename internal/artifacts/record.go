package artifacts

import (
	"context"
	"errors"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Inputs is the parts of a build key, by name. They are kept so that a rebuild
// can be explained.
type Inputs map[string]string

// Build records the one committed build of a key.
type Build struct {
	Package protocol.Package `json:"package"`
	Inputs  Inputs           `json:"inputs"`
	// Reasons says why the build before it did not serve.
	Reasons []string `json:"reasons,omitempty"`
	// Linked lists the sonames that it needs and its root had.
	Linked   []string           `json:"linked,omitempty"`
	Attempt  protocol.AttemptID `json:"attempt"`
	Worker   protocol.WorkerID  `json:"worker"`
	Finished time.Time          `json:"finished"`
	Usage    protocol.Usage     `json:"usage"`
	Offers   protocol.Offers    `json:"offers,omitempty"`
}

func buildKey(key digest.Digest) store.Key {
	name := key.String()
	return store.Key("builds/" + name[:2] + "/" + name + ".json")
}

// Build finds the build of a key, or returns nil.
func (s Store) Build(ctx context.Context, key digest.Digest) (*Build, error) {
	return GetRecord[Build](ctx, s, buildKey(key))
}

// Commit records the build of a key. The first one to be committed stays.
func (s Store) Commit(ctx context.Context, key digest.Digest, build *Build) error {
	return putRecord(ctx, s, buildKey(key), build)
}

// Discard forgets the build of a key, so that it is built again.
func (s Store) Discard(ctx context.Context, key digest.Digest) error {
	return s.Delete(ctx, buildKey(key))
}

func baseKey(content digest.Digest) store.Key {
	return store.Key("bases/" + content.String() + ".json")
}

// Base finds the archive of the base with this content, or returns nil.
func (s Store) Base(ctx context.Context, content digest.Digest) (*Blob, error) {
	return GetRecord[Blob](ctx, s, baseKey(content))
}

// CommitBase records the archive of a base.
func (s Store) CommitBase(ctx context.Context, content digest.Digest, archive Blob) error {
	return putRecord(ctx, s, baseKey(content), &archive)
}

// DiscardBase forgets the archive of a base, so that it is uploaded again.
func (s Store) DiscardBase(ctx context.Context, content digest.Digest) error {
	return s.Delete(ctx, baseKey(content))
}

func putRecord[T any](ctx context.Context, s Store, key store.Key, record *T) error {
	_, err := AddRecord(ctx, s, key, record)
	return err
}

// AddRecord stores a record unless the key has one, and reports whether it did.
func AddRecord[T any](ctx context.Context, s Store, key store.Key, record *T) (first bool, err error) {
	err = WriteRecord(ctx, s, key, record, store.Condition{Absent: true})
	if errors.Is(err, store.ErrConflict) {
		return false, nil
	}
	return err == nil, err
}

// ErrUnreadable marks a record that is there and cannot be decoded.
var ErrUnreadable = errors.New("unreadable record")

// GetRecord reads what AddRecord stored, or returns nil.
func GetRecord[T any](ctx context.Context, s Store, key store.Key) (*T, error) {
	record, _, err := ReadRecord[*T](ctx, s, key)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return record, nil
}
