package binhost

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"strconv"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	packedIndexName = index.Name + ".gz"

	// generationField numbers an index. Portage passes over it.
	generationField index.Field = "ROOKERY_GENERATION"

	// tolerance is how many seconds Portage adds to the TIMESTAMP that it has,
	// when it asks a server whether the index was modified since.
	tolerance = 5
)

// shown is the index that clients get.
type shown struct {
	data       []byte
	unchanged  store.Condition
	generation int
	timestamp  int64
}

func (b Binhost) readShown(ctx context.Context) (shown, error) {
	data, version, err := store.ReadAll(ctx, b.Store, b.key(index.Name))
	if errors.Is(err, store.ErrNotFound) {
		return shown{unchanged: store.Condition{Absent: true}}, nil
	}
	s, header := shown{data: data, unchanged: store.Condition{Version: version}}, index.ParseHeader(data)
	s.generation, _ = strconv.Atoi(header[generationField])
	s.timestamp, _ = strconv.ParseInt(header[index.Timestamp], 10, 64)
	return s, err
}

// index is the text of Packages.
func (g *Generation) index() []byte {
	x := index.Index{Header: index.Entry{}, Packages: make([]index.Entry, len(g.Entries))}
	for name, value := range g.Header {
		x.Header[index.Field(name)] = value
	}
	x.Header[index.Timestamp], x.Header[generationField] = strconv.FormatInt(g.Timestamp, 10), strconv.Itoa(g.Number)
	if len(g.Trees) > 0 {
		revisions, _ := json.Marshal(g.Trees) // strings cannot fail
		x.Header[index.Revisions] = string(revisions)
	}
	for i := range g.Entries {
		x.Packages[i] = g.Entries[i].Listed
	}
	return x.Marshal()
}

// commit numbers next, adds it to the catalog and shows it to clients. If it is
// the same as the last generation, it becomes that, and only what is amiss is written.
func (b Binhost) commit(ctx context.Context, next *Generation, kept *catalog, key *signing.Key) error {
	var last Summary
	if n := len(kept.Generations); n > 0 {
		last = kept.Generations[n-1]
	}
	before, err := b.readShown(ctx)
	if err != nil {
		return err
	}
	if err := errors.Join(b.saveContents(ctx, next, last.Blob), b.showKey(ctx, key)); err != nil {
		return err
	}
	next.Number = last.Number + 1
	if next.Blob == last.Blob {
		if next.Summary = last; bytes.Equal(before.data, next.index()) {
			return b.mendPacked(ctx, before.data)
		}
		kept.Generations = kept.Generations[:len(kept.Generations)-1]
	}
	if err := b.date(ctx, next, max(last.Timestamp, before.timestamp)); err != nil {
		return err
	}
	for i := range kept.Generations {
		if s := &kept.Generations[i]; s.Replaced.IsZero() || s.Number == before.generation {
			s.Replaced = next.Time
		}
	}
	kept.Generations = append(kept.Generations, next.Summary)
	if err := b.writeCatalog(ctx, kept); err != nil {
		return err
	}
	return b.show(ctx, next.index(), before.unchanged)
}

// date sees to it that a client which has the last index takes this one: the
// TIMESTAMP grows, and the file is not written within the tolerance of the last.
// To keep that wait short, a TIMESTAMP is set back by the part of the tolerance
// that writing the index will not use up.
func (b Binhost) date(ctx context.Context, g *Generation, last int64) error {
	const entriesPerSecond = 1000
	wait := time.Unix(last+tolerance+1, 0).Sub(b.now())
	if clockWentBack := wait > 2*tolerance*time.Second; wait > 0 && !clockWentBack && !retry.Sleep(ctx, wait) {
		return ctx.Err()
	}
	g.Time = b.now().UTC()
	g.Timestamp = max(g.Time.Unix()-int64(max(tolerance-1-len(g.Entries)/entriesPerSecond, 0)), last+1)
	return nil
}

// show swaps the index. Portage asks for Packages.gz first, and for Packages if
// there is none. It is not cut short between the steps, unless the store fails.
func (b Binhost) show(ctx context.Context, text []byte, unchanged store.Condition) error {
	packed := compress(text)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	if err := b.Store.Delete(ctx, b.key(packedIndexName)); err != nil {
		return err
	}
	if _, err := b.Store.Put(ctx, b.key(index.Name), store.Bytes(text), unchanged); err != nil {
		return err
	}
	_, err := b.Store.Put(ctx, b.key(packedIndexName), store.Bytes(packed), store.Condition{Absent: true})
	return err
}

// readPacked gives what Packages.gz holds: nil if it is missing or damaged.
func (b Binhost) readPacked(ctx context.Context) ([]byte, error) {
	packed, _, err := store.ReadAll(ctx, b.Store, b.key(packedIndexName))
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	return decompress(packed), nil
}

func (b Binhost) mendPacked(ctx context.Context, text []byte) error {
	found, err := b.readPacked(ctx)
	if err == nil && !bytes.Equal(found, text) {
		_, err = b.Store.Put(ctx, b.key(packedIndexName), store.Bytes(compress(text)), store.Condition{})
	}
	return err
}

func (b Binhost) showKey(ctx context.Context, key *signing.Key) error {
	if key == nil {
		return nil
	}
	public, err := key.Public()
	if err != nil {
		return err
	}
	if found, _, _ := store.ReadAll(ctx, b.Store, b.key(PublicKeyName)); !bytes.Equal(found, public) {
		_, err = b.Store.Put(ctx, b.key(PublicKeyName), store.Bytes(public), store.Condition{})
	}
	return err
}

func compress(text []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(text) // a Buffer takes all
	_ = w.Close()
	return packed.Bytes()
}

func decompress(packed []byte) []byte {
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil
	}
	text, err := io.ReadAll(r)
	if err != nil {
		return nil
	}
	return text
}
