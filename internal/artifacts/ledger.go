package artifacts

import (
	"context"
	"errors"
	"maps"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Ledger names the last build of each of a target's packages, published or not.
// It is what a rebuild policy compares with. Losing it costs only rebuilds.
type Ledger map[string]LastBuild

// LastBuild is one line of a Ledger.
type LastBuild struct {
	CPV  atom.CPV `json:"cpv"`
	Slot string   `json:"slot"` // without the sub-slot
	// Role sets apart the builds of one slot: by root, variant and purpose.
	Role string        `json:"role"`
	Key  digest.Digest `json:"key"`
}

// ID is the line's name in a Ledger.
func (l LastBuild) ID() string { return l.CPV.Name.String() + ":" + l.Slot + " " + l.Role }

func lastBuildsKey(target protocol.TargetName) store.Key {
	return store.Key("ledgers/" + target + ".json")
}

// Ledger reads a target's ledger.
func (s Store) Ledger(ctx context.Context, target protocol.TargetName) (Ledger, error) {
	ledger, _, err := s.readLedger(ctx, target)
	return ledger, err
}

func (s Store) readLedger(ctx context.Context, target protocol.TargetName) (Ledger, store.Condition, error) {
	ledger, version, err := ReadRecord[Ledger](ctx, s, lastBuildsKey(target))
	switch {
	case errors.Is(err, store.ErrNotFound):
		return Ledger{}, store.Condition{Absent: true}, nil
	case err != nil && !errors.Is(err, ErrUnreadable):
		return nil, store.Condition{}, err
	case err != nil || ledger == nil:
		ledger = Ledger{}
	}
	return ledger, store.Condition{Version: version}, nil
}

// Enter adds builds to a target's ledger, each in place of the one before it.
func (s Store) Enter(ctx context.Context, target protocol.TargetName, builds []LastBuild) error {
	for {
		old, unchanged, err := s.readLedger(ctx, target)
		if err != nil {
			return err
		}
		next, entered := maps.Clone(old), map[digest.Digest]bool{}
		for _, build := range builds {
			entered[build.Key] = true
		}
		// A package that has moved leaves its old name.
		maps.DeleteFunc(next, func(_ string, last LastBuild) bool { return entered[last.Key] })
		for _, build := range builds {
			next[build.ID()] = build
		}
		if maps.Equal(next, old) {
			return nil
		}
		if err := WriteRecord(ctx, s, lastBuildsKey(target), next, unchanged); !errors.Is(err, store.ErrConflict) {
			return err
		}
	}
}
