package artifacts

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/rookery-farm/rookery/internal/digest"
)

// documentFormat is the version of every JSON document in the store.
const documentFormat = 1

// maxDocument bounds what a packed document may expand to.
const maxDocument = 2 << 30

type envelope[T any] struct {
	Format int `json:"format"`
	Value  T   `json:"value"`
}

func marshal[T any](value T) ([]byte, error) {
	return json.Marshal(envelope[T]{Format: documentFormat, Value: value})
}

func unmarshal[T any](data []byte) (T, error) {
	var e envelope[T]
	err := json.Unmarshal(data, &e)
	if e.Format > documentFormat || err == nil && e.Format != documentFormat {
		err = fmt.Errorf("the document has format %d, and this rookery reads format %d", e.Format, documentFormat)
	}
	return e.Value, err
}

var (
	encoder = sync.OnceValues(func() (*zstd.Encoder, error) {
		return zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(2))
	})
	decoder = sync.OnceValues(func() (*zstd.Decoder, error) {
		return zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxDocument))
	})
)

// Pack encodes a value as versioned, compressed JSON.
func Pack[T any](value T) ([]byte, error) {
	z, err := encoder()
	if err != nil {
		return nil, err
	}
	// Unlike Marshal, an Encoder does not copy its text, which for a large job is 100 MB.
	out := packer{encoder: z}
	err = json.NewEncoder(&out).Encode(envelope[T]{Format: documentFormat, Value: value})
	return out.packed, err
}

// packer compresses each Write as one frame. A reader joins the frames.
type packer struct {
	encoder *zstd.Encoder
	packed  []byte
}

func (p *packer) Write(line []byte) (int, error) {
	p.packed = p.encoder.EncodeAll(bytes.TrimSuffix(line, []byte("\n")), p.packed)
	return len(line), nil
}

// Unpack decodes what Pack made.
func Unpack[T any](packed []byte) (value T, err error) {
	z, err := decoder()
	if err != nil {
		return value, err
	}
	data, err := z.DecodeAll(packed, nil)
	if err != nil {
		return value, err
	}
	return unmarshal[T](data)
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
	err = s.ReadBlob(ctx, d, func(r io.Reader) error {
		packed, err := io.ReadAll(r)
		if err == nil {
			value, err = Unpack[T](packed)
		}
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
