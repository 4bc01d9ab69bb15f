// Package binhost publishes built packages where Portage can install them, as
// a series of generations. The order of its writes follows from these rules:
//
//   - A package's file is written before any index names it, under a name that
//     never stands for other bytes, and is deleted only after the last kept
//     generation that names it.
//   - A generation exists once the target's catalog lists it. The index is made
//     from it, and a publisher that finds the two apart mends the index.
//   - Packages.gz is absent while Packages changes, so the two never differ.
//   - One process at a time changes a target, under its lease. The catalog and
//     the index are written on condition all the same.
package binhost

import (
	"context"
	"strconv"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/lock"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	// PublicKeyName is the file in a binhost that clients import.
	PublicKeyName = "signing-key.asc"

	publicPrefix = "binhost/"

	// storeCalls is how many small objects are read or written at once.
	storeCalls = 16
)

// Binhost is one target's part of the store.
type Binhost struct {
	Store  artifacts.Store
	Target protocol.TargetName
	// TempDir holds a package's file on its way to the store.
	TempDir string
	// Key gives the key to sign with. If it is nil or gives nil, packages are not signed.
	Key func() (*signing.Key, error)
	// Clock is time.Now if it is nil.
	Clock func() time.Time
}

func (b Binhost) now() time.Time {
	if b.Clock == nil {
		return time.Now()
	}
	return b.Clock()
}

func (b Binhost) key(path string) store.Key {
	return store.Key(publicPrefix + string(b.Target) + "/" + path)
}

// Location tells a person where the binhost is.
func (b Binhost) Location() string { return b.Store.Locate(store.Key(publicPrefix + b.Target)) }

func (b Binhost) lease() lock.Lease {
	return lock.Lease{Store: b.Store, Name: "targets/" + string(b.Target)}
}

// files describes all that is in the binhost.
type files map[store.Key]store.Info

func (b Binhost) listFiles(ctx context.Context) (files, error) {
	found := files{}
	for info, err := range b.Store.List(ctx, b.key("")) {
		if err != nil {
			return nil, err
		}
		found[info.Key] = info
	}
	return found, nil
}

// hasFile reports whether an entry's file is there, at its size.
func (b Binhost) hasFile(found files, e *Entry) bool {
	info, ok := found[b.key(e.Listed[index.Path])]
	return ok && strconv.FormatInt(info.Size, 10) == e.Listed[index.Size]
}
