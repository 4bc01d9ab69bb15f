package artifacts

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"

	"github.com/go-json-experiment/json"
	jsonv1 "github.com/go-json-experiment/json/v1"
	"github.com/klauspost/compress/zstd"

	"github.com/rookery-farm/rookery/internal/digest"
)

// documentFormat is the version of every JSON document in the store.
const documentFormat = 1

// maxDocument bounds what a packed document may expand to.
const maxDocument = 2 << 30

// window is how far back the compressor looks. Each one in use takes twice as much memory.
const window = 512 << 10

type envelope[T any] struct {
	Format int `json:"format"`
	Value  T   `json:"value"`
}

// dialect is that of encoding/json, less its habit of reading a whole text before it decodes any.
var dialect = json.JoinOptions(jsonv1.DefaultOptionsV1(), jsonv1.ReportErrorsWithLegacySemantics(false))

func encode[T any](w io.Writer, value T) error {
	return json.MarshalWrite(w, envelope[T]{Format: documentFormat, Value: value}, dialect)
}

func decode[T any](r io.Reader) (T, error) {
	var e envelope[T]
	err := json.UnmarshalRead(r, &e, dialect)
	if e.Format > documentFormat || err == nil && e.Format != documentFormat {
		err = fmt.Errorf("the document has format %d, and this rookery reads format %d", e.Format, documentFormat)
	}
	return e.Value, err
}

// With a concurrency of 1 these start no goroutine, and need no closing. Their options are valid.
var (
	compressors = sync.Pool{New: func() any {
		z, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(window))
		return z
	}}
	decompressors = sync.Pool{New: func() any {
		z, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxDocument), zstd.WithDecoderConcurrency(1))
		return z
	}}
)

// Pack encodes a value as versioned, compressed JSON. Equal values give equal bytes.
// The text, which for all of ::gentoo is hundreds of megabytes, is never held whole.
func Pack[T any](value T) ([]byte, error) {
	var packed bytes.Buffer
	z := compressors.Get().(*zstd.Encoder)
	defer compressors.Put(z)
	z.Reset(&packed)
	err := cmp.Or(encode(z, value), z.Close())
	return packed.Bytes(), err
}

// Unpack decodes what Pack made.
func Unpack[T any](packed io.Reader) (value T, err error) {
	z := decompressors.Get().(*zstd.Decoder)
	defer decompressors.Put(z)
	if err := z.Reset(packed); err != nil {
		return value, err
	}
	return decode[T](io.LimitReader(z, maxDocument))
}

// PutDocument stores a packed value as a blob.
func PutDocument[T any](ctx context.Context, s Store, value T) (digest.Digest, error) {
	packed, err := Pack(value)
	if err != nil {
		return digest.Digest{}, err
	}
	return s.PutBlob(ctx, packed)
}

// GetDocument reads what PutDocument stored.
func GetDocument[T any](ctx context.Context, s Store, d digest.Digest) (value T, err error) {
	err = s.ReadBlob(ctx, d, func(r io.Reader) (err error) {
		value, err = Unpack[T](bufio.NewReader(r))
		return err
	})
	return value, err
}

// Metadata is a built package's record, by the file names of /var/db/pkg.
type Metadata map[string][]byte

// Set records a value of one line. An empty value has no file.
func (m Metadata) Set(name, value string) {
	if delete(m, name); value != "" {
		m[name] = []byte(value + "\n")
	}
}

// Get is a value without the white space around it.
func (m Metadata) Get(name string) string { return string(bytes.TrimSpace(m[name])) }
