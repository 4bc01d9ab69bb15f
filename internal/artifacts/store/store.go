// Package store keeps named objects in a directory or an S3 bucket. Both kinds
// pass one contract suite.
package store

import (
	"context"
	"errors"
	"io"
	"iter"
	"time"
)

// Key names an object: a relative, slash-separated path without . or .. in it.
type Key string

// Version identifies what an object holds. It changes when the content does.
type Version string

// Info describes an object.
type Info struct {
	Key      Key
	Size     int64
	Modified time.Time
	Version  Version
}

// Object is an open object. It reads one version, or fails.
type Object struct {
	io.ReadSeekCloser
	Info
}

// Condition limits when a Put takes effect. The zero value always does.
type Condition struct {
	Absent  bool    // only if there is no such object
	Version Version // only if the object is at this version
}

// The errors that callers tell apart, with errors.Is.
var (
	ErrNotFound = errors.New("no such object")
	ErrConflict = errors.New("another writer changed the object first")
	// ErrUnavailable is a server's own fault, which may pass.
	ErrUnavailable = errors.New("the store is unavailable")
)

// Store is safe for concurrent use, also by several processes.
type Store interface {
	// Get opens an object. The caller closes it.
	Get(ctx context.Context, key Key) (*Object, error)
	Stat(ctx context.Context, key Key) (Info, error)
	// Put writes all of content. Readers see the old object or the whole new
	// one, whatever fails. It may read content more than once.
	Put(ctx context.Context, key Key, content *io.SectionReader, when Condition) (Version, error)
	// List yields the objects whose keys start with prefix, in byte order.
	// It may leave Version empty.
	List(ctx context.Context, prefix Key) iter.Seq2[Info, error]
	// Delete removes an object. One that is not there is no error.
	Delete(ctx context.Context, key Key) error
	// Locate tells a person where an object is: a path or an s3:// URL.
	Locate(key Key) string
}
