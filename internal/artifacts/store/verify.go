package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
)

// Verify writes and deletes an object under verify/, and refuses a store that
// ignores conditions. On such a store one publisher could undo another's work.
func Verify(ctx context.Context, s Store) (err error) {
	key := Key("verify/" + rand.Text())
	first, err := s.Put(ctx, key, Bytes([]byte("first")), Condition{Absent: true})
	if err != nil {
		return fmt.Errorf("the store takes no conditional write: %w", err)
	}
	defer func() { err = errors.Join(err, s.Delete(context.WithoutCancel(ctx), key)) }()

	if err := expectConflict(ctx, s, key, Condition{Absent: true}, "If-None-Match"); err != nil {
		return err
	}
	if _, err := s.Put(ctx, key, Bytes([]byte("second")), Condition{Version: first}); err != nil {
		return fmt.Errorf("the store refuses a write whose condition holds: %w", err)
	}
	return expectConflict(ctx, s, key, Condition{Version: first}, "If-Match")
}

func expectConflict(ctx context.Context, s Store, key Key, when Condition, header string) error {
	_, err := s.Put(ctx, key, Bytes([]byte("refused")), when)
	switch {
	case errors.Is(err, ErrConflict):
		return nil
	case err == nil:
		return fmt.Errorf("the store at %s ignores %s on writes, so publishing to it is not safe; use a server with conditional writes",
			s.Locate(""), header)
	default:
		return fmt.Errorf("the store fails on a write with %s: %w", header, err)
	}
}
