// Package artifacts lays out a farm's store: blobs by digest, the record of
// each build by its key, and logs. docs/formats.md describes the layout.
package artifacts

import (
	"context"
	"errors"
	"fmt"
	"path"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// formatKey names the object that holds formatLine.
const formatKey store.Key = "format"

const formatLine = "rookery-store 1"

// Store is a store in rookery's layout.
type Store struct{ store.Store }

// Open checks that a store is empty or in a layout that this version reads.
func Open(ctx context.Context, s store.Store) (Store, error) {
	line, _, err := store.ReadAll(ctx, s, formatKey)
	switch found := strings.TrimSpace(string(line)); {
	case errors.Is(err, store.ErrNotFound):
	case err != nil:
		return Store{}, err
	case found != formatLine:
		return Store{}, fmt.Errorf("%s says %.40q, and this rookery reads %q: upgrade it, or name another store", s.Locate(formatKey), found, formatLine)
	}
	return Store{s}, nil
}

// Init makes sure that the store honours conditional writes, and marks its
// layout. Only a coordinator has the rights for it.
func (s Store) Init(ctx context.Context) error {
	if err := store.Verify(ctx, s.Store); err != nil {
		return err
	}
	return s.putOnce(ctx, formatKey, []byte(formatLine+"\n"))
}

// putOnce writes an object unless it is there already.
func (s Store) putOnce(ctx context.Context, key store.Key, data []byte) error {
	_, err := s.Put(ctx, key, store.Bytes(data), store.Condition{Absent: true})
	if errors.Is(err, store.ErrConflict) {
		return nil
	}
	return err
}

// LogKey is where the log of an attempt is kept.
func LogKey(a protocol.AttemptID) store.Key {
	return store.Key(fmt.Sprintf("logs/%s/%d.%d.log", a.Run, a.Task, a.Number))
}

// KeptKey is where the file at this position in a failure's Files is kept. It
// lies among the run's logs, and goes when they go.
func KeptKey(a protocol.AttemptID, position int, file protocol.KeptFile) store.Key {
	name := strings.Map(func(r rune) rune {
		if r == '.' || protocol.InName(r) {
			return r
		}
		return '_'
	}, path.Base(file.Name))
	return store.Key(fmt.Sprintf("logs/%s/%d.%d.%d-%.100s", a.Run, a.Task, a.Number, position, name))
}
