package artifacts

import (
	"bytes"
	"context"
	"fmt"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
)

// ReadRecord reads a JSON record, and the version on which it may be replaced.
func ReadRecord[T any](ctx context.Context, s Store, key store.Key) (record T, _ store.Version, _ error) {
	data, version, err := store.ReadAll(ctx, s, key)
	if err != nil {
		return record, "", err
	}
	if record, err = decode[T](bytes.NewBuffer(data)); err != nil {
		err = fmt.Errorf("%s: %w: %w", s.Locate(key), ErrUnreadable, err)
	}
	return record, version, err
}

// WriteRecord writes what ReadRecord reads.
func WriteRecord[T any](ctx context.Context, s Store, key store.Key, record T, when store.Condition) error {
	var text bytes.Buffer
	err := encode(&text, record)
	if err == nil {
		_, err = s.Put(ctx, key, store.Bytes(append(text.Bytes(), '\n')), when)
	}
	return err
}
