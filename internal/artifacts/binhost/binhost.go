// Package binhost publishes built packages where Portage can install them.
//
// A package's file is written once, under a name of its own, before any index
// names it. The index is then swapped with a conditional write, so a reader
// sees the old generation or the new one, and two publishers lose nothing.
package binhost

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// identityField says what an entry was made from. Portage passes over it.
const identityField index.Field = "ROOKERY_ID"

// writers is how many package files are assembled at once.
const writers = 4

// Binhost is one target's part of the store.
type Binhost struct {
	Store  artifacts.Store
	Target protocol.TargetName
	// TempDir holds a package's file on its way to the store.
	TempDir string
}

// Package is a build to publish.
type Package struct {
	protocol.Package
	// Key is the build key.
	Key digest.Digest
	// Variant names a choice of USE flags; "" is the plain one.
	Variant string
	// Stamps lie over the build's metadata. They are what may change without a
	// rebuild, such as KEYWORDS; an empty one removes the value.
	Stamps artifacts.Metadata
}

func (p Package) identity() string {
	sum := digest.New().Fields(p.Image.String(), p.Metadata.String())
	for _, name := range slices.Sorted(maps.Keys(p.Stamps)) {
		sum.Fields(name, string(p.Stamps[name]))
	}
	return sum.Digest().String()[:32]
}

func (b Binhost) key(path string) store.Key {
	return store.Key("binhost/" + string(b.Target) + "/" + path)
}

// Location tells a person where the binhost is.
func (b Binhost) Location() string { return b.Store.Locate(store.Key("binhost/" + b.Target)) }

// read returns the index, empty if there is none, and the condition on which it may be replaced.
func (b Binhost) read(ctx context.Context) (*index.Index, store.Condition, error) {
	data, version, err := store.ReadAll(ctx, b.Store, b.key(index.Name))
	if errors.Is(err, store.ErrNotFound) {
		return &index.Index{}, store.Condition{Absent: true}, nil
	}
	if err != nil {
		return nil, store.Condition{}, err
	}
	x, err := index.Parse(data)
	if err != nil {
		return nil, store.Condition{}, fmt.Errorf("%s: %w: %w; move it away to start a new index", b.Store.Locate(b.key(index.Name)), artifacts.ErrUnreadable, err)
	}
	return x, store.Condition{Version: version}, nil
}

// Has lists the packages of which the binhost has any version.
func (b Binhost) Has(ctx context.Context) (map[atom.Name]bool, error) {
	x, _, err := b.read(ctx)
	if err != nil {
		return nil, err
	}
	names := map[atom.Name]bool{}
	for _, entry := range x.Packages {
		if cpv, err := atom.ParseCPV(entry[index.CPV]); err == nil {
			names[cpv.Name] = true
		}
	}
	return names, nil
}

// Publish makes the index list these packages, each in place of any other build
// of its version, and returns how many it did not list already. If nothing
// changes, nothing is written.
func (b Binhost) Publish(ctx context.Context, header map[string]string, packages []Package) (int, error) {
	for {
		added, err := b.publishOnce(ctx, header, packages)
		if !errors.Is(err, store.ErrConflict) {
			return added, err
		}
	}
}

func (b Binhost) publishOnce(ctx context.Context, header map[string]string, packages []Package) (int, error) {
	old, unchanged, err := b.read(ctx)
	if err != nil {
		return 0, err
	}
	entries := map[string]index.Entry{}
	for _, entry := range old.Packages {
		entries[entry[index.CPV]] = entry
	}
	added, err := b.writeMissing(ctx, packages, entries)
	if err != nil {
		return 0, err
	}
	for _, entry := range added {
		entries[entry[index.CPV]] = entry
	}
	next := &index.Index{Header: index.Entry{index.Timestamp: old.Header[index.Timestamp]}, Packages: slices.Collect(maps.Values(entries))}
	for name, value := range header {
		next.Header[index.Field(name)] = value
	}
	if len(entries) == 0 || bytes.Equal(next.Marshal(), old.Marshal()) {
		return len(added), nil
	}
	// A client takes an index only if its time has grown.
	last, _ := strconv.ParseInt(old.Header[index.Timestamp], 10, 64)
	next.Header[index.Timestamp] = strconv.FormatInt(max(time.Now().Unix(), last+1), 10)
	_, err = b.Store.Put(ctx, b.key(index.Name), store.Bytes(next.Marshal()), unchanged)
	return len(added), err
}

// writeMissing writes the file of each package that entries lacks, or whose
// file has gone, and returns their entries.
func (b Binhost) writeMissing(ctx context.Context, packages []Package, entries map[string]index.Entry) ([]index.Entry, error) {
	sizes := map[store.Key]string{}
	for info, err := range b.Store.List(ctx, b.key("")) {
		if err != nil {
			return nil, err
		}
		sizes[info.Key] = strconv.FormatInt(info.Size, 10)
	}
	packages = slices.DeleteFunc(slices.Clone(packages), func(p Package) bool {
		entry := entries[p.CPV.String()]
		return entry[identityField] == p.identity() && sizes[b.key(entry[index.Path])] == entry[index.Size]
	})
	added := make([]index.Entry, len(packages))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(writers)
	for i, p := range packages {
		group.Go(func() (err error) {
			last, _ := strconv.Atoi(entries[p.CPV.String()][index.BuildID])
			if added[i], err = b.write(ctx, p, last+1); err != nil {
				return fmt.Errorf("publishing %s: %w", p.CPV, err)
			}
			return nil
		})
	}
	return added, group.Wait()
}
