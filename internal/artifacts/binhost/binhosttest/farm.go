// Package binhosttest fills a store with builds, without a container, for tests
// of what is done with them afterwards.
package binhosttest

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Farm is the signed binhost of the default target. Its clock starts a month
// ago and jumps at each look, so that no publisher has to wait.
type Farm struct {
	binhost.Binhost
	T      testing.TB
	serial *atomic.Int64
}

// New makes a Farm in a temporary directory.
func New(t testing.TB) Farm {
	t.Helper()
	objects, err := store.Open(t.Context(), store.Options{Location: t.TempDir()})
	ebuildtest.Check(t, err)
	return On(t, objects)
}

// On makes a Farm in a store.
func On(t testing.TB, objects store.Store) Farm {
	t.Helper()
	f := Farm{T: t, serial: &atomic.Int64{}}
	start := time.Now().AddDate(0, -1, 0)
	f.Binhost = binhost.Binhost{
		Store: artifacts.Store{Store: objects}, Target: protocol.DefaultTarget, TempDir: t.TempDir(), Key: NewKey(t),
		Clock: func() time.Time { return start.Add(time.Duration(f.serial.Add(1)) * 10 * time.Second) },
	}
	return f
}

// NewKey makes a key for Binhost.Key.
func NewKey(t testing.TB) func() (*signing.Key, error) {
	t.Helper()
	data, err := signing.Generate("test")
	ebuildtest.Check(t, err)
	key, err := signing.Parse(data, "")
	return func() (*signing.Key, error) { return key, err }
}

// Built is a build, and how a plan would describe it.
type Built struct {
	binhost.Package
	Offer binhost.Offer
}

// Build stores a new build with its record, base, source and log. Each value
// of its metadata is NAME=VALUE, and VARIANT names its variant.
func (f Farm) Build(cpv string, values ...string) Built {
	f.T.Helper()
	parsed, err := atom.ParseCPV(cpv)
	f.Check(err)
	serial := f.serial.Add(1)
	metadata := artifacts.Metadata{}
	for _, pair := range slices.Concat([]string{
		"CATEGORY=" + parsed.Category, "PF=" + parsed.PF(), "EAPI=8", "SLOT=0", "KEYWORDS=amd64", "repository=test",
		"BUILD_TIME=" + strconv.FormatInt(1_700_000_000+serial, 10), parsed.PF() + ".ebuild=EAPI=8",
	}, values) {
		name, value, _ := strings.Cut(pair, "=")
		metadata.Set(name, value)
	}
	unique := fmt.Sprint(cpv, "#", serial)
	b := Built{Offer: binhost.Offer{CPV: parsed, Variant: metadata.Get("VARIANT"), Slot: metadata.Get("SLOT"), Use: metadata.Get("USE"), IUSE: metadata.Get("IUSE")}}
	b.Package.Package, b.Variant = f.putBlobs(parsed, metadata, unique), b.Offer.Variant
	b.Use = binhost.Use{Key: digest.Of([]byte(unique)), Base: digest.Of([]byte("base " + unique)), Sources: []store.Key{store.Key(fmt.Sprint("distfiles/", serial))}}
	f.putRecords(b, protocol.AttemptID{TaskRef: protocol.TaskRef{Run: protocol.RunID(fmt.Sprint("build", serial))}, Number: 1})
	return b
}

func (f Farm) putBlobs(cpv atom.CPV, metadata artifacts.Metadata, content string) protocol.Package {
	var image bytes.Buffer
	dir := ebuildtest.Write(f.T, ebuildtest.Files{"usr/share/" + cpv.Package: content})
	_, err := archive.Pack(f.T.Context(), &image, dir, archive.Options{Prefix: gpkg.ImagePrefix})
	f.Check(err)
	p := protocol.Package{CPV: cpv, ImageSize: int64(image.Len())}
	p.Image, err = f.Store.PutBlob(f.T.Context(), image.Bytes())
	f.Check(err)
	p.Metadata, err = artifacts.PutDocument(f.T.Context(), f.Store, metadata)
	f.Check(err)
	return p
}

func (f Farm) putRecords(b Built, attempt protocol.AttemptID) {
	ctx := f.T.Context()
	base, err := f.Store.PutBlob(ctx, b.Base[:])
	f.Check(err)
	f.Check(f.Store.CommitBase(ctx, b.Base, artifacts.Blob{Digest: base}))
	f.Check(f.Store.Commit(ctx, b.Key, &artifacts.Build{Package: b.Package.Package, Attempt: attempt, Worker: "w1", Inputs: artifacts.Inputs{"base": b.Base.String()}}))
	f.Put(b.Sources[0], "source")
	f.Put(artifacts.LogKey(attempt), "log")
}

// Failed is a build as it would be had it failed.
func (b Built) Failed() Built { return Built{Offer: b.Offer} }

// Run is a run in which each package may need any other.
func (f Farm) Run(terms binhost.Terms, builds ...Built) binhost.Run {
	run := binhost.Run{ID: protocol.RunID(fmt.Sprint("run", f.serial.Add(1))), Terms: terms, Used: map[string]binhost.Use{}}
	for _, b := range builds {
		run.Planned = append(run.Planned, b.Offer)
	}
	for _, b := range builds {
		if b.Runtime = run.Planned; !b.Key.IsZero() {
			run.Packages, run.Used[b.CPV.String()+b.Variant] = append(run.Packages, b.Package), b.Use
		}
	}
	return run
}

// Night publishes a run that names all that the target wants.
func (f Farm) Night(builds ...Built) binhost.Result {
	f.T.Helper()
	return f.Must(f.Publish(f.T.Context(), f.Run(binhost.Terms{Prune: true}, builds...)))
}

// Add publishes a run on the given terms.
func (f Farm) Add(terms binhost.Terms, builds ...Built) binhost.Result {
	f.T.Helper()
	return f.Must(f.Publish(f.T.Context(), f.Run(terms, builds...)))
}

// Must ends the test if a change failed.
func (f Farm) Must(result binhost.Result, err error) binhost.Result {
	f.T.Helper()
	f.Check(err)
	return result
}

// Check ends the test if there is an error.
func (f Farm) Check(err error) {
	f.T.Helper()
	ebuildtest.Check(f.T, err)
}

// Put writes any object.
func (f Farm) Put(key store.Key, content string) {
	f.T.Helper()
	_, err := f.Store.Put(f.T.Context(), key, store.Bytes([]byte(content)), store.Condition{})
	f.Check(err)
}

// KeyOf is the key of a file in the binhost.
func (f Farm) KeyOf(path string) store.Key {
	return store.Key("binhost/" + string(f.Target) + "/" + path)
}

// Read reads a file of the binhost.
func (f Farm) Read(path string) []byte {
	f.T.Helper()
	data, _, err := store.ReadAll(f.T.Context(), f.Store, f.KeyOf(path))
	f.Check(err)
	return data
}

// Index is what clients get.
func (f Farm) Index() *index.Index {
	f.T.Helper()
	x, err := index.Parse(f.Read(index.Name))
	f.Check(err)
	return x
}

// Expect checks that the binhost verifies, and that its index lists these
// files, each written as CPV-BUILD_ID.
func (f Farm) Expect(want ...string) {
	f.T.Helper()
	var got []string
	for _, e := range f.Index().Packages {
		got = append(got, e[index.CPV]+"-"+e[index.BuildID])
	}
	if !slices.Equal(got, want) {
		f.T.Fatalf("the index lists %q, want %q", got, want)
	}
	if _, problems, err := f.Verify(f.T.Context()); err != nil || len(problems) > 0 {
		f.T.Fatalf("verifying: %v, %v", problems, err)
	}
}

// Keys lists the store's objects below a prefix.
func (f Farm) Keys(prefix store.Key) (keys []store.Key) {
	f.T.Helper()
	for info, err := range f.Store.List(f.T.Context(), prefix) {
		f.Check(err)
		keys = append(keys, info.Key)
	}
	return keys
}
