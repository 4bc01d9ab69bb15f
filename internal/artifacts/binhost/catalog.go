package binhost

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// catalog lists a target's kept generations, oldest first. A conditional write
// of it is what makes a generation; the index follows.
type catalog struct {
	Generations []Summary `json:"generations"`
	// unchanged is the condition on which it may be replaced.
	unchanged store.Condition
}

const (
	catalogsPrefix = "generations/"
	catalogName    = "catalog.json"
)

// ownKey is that of something which only rookery reads.
func (b Binhost) ownKey(name string) store.Key {
	return store.Key(catalogsPrefix + string(b.Target) + "/" + name)
}

// Targets lists the targets that have a generation in a store.
func Targets(ctx context.Context, s artifacts.Store) (names []protocol.TargetName, err error) {
	for info, err := range s.List(ctx, catalogsPrefix) {
		if err != nil {
			return nil, err
		}
		if name, ok := strings.CutSuffix(string(info.Key[len(catalogsPrefix):]), "/"+catalogName); ok {
			names = append(names, protocol.TargetName(name))
		}
	}
	return names, nil
}

func (b Binhost) readCatalog(ctx context.Context) (*catalog, error) {
	l, version, err := artifacts.ReadRecord[catalog](ctx, b.Store, b.ownKey(catalogName))
	if errors.Is(err, store.ErrNotFound) {
		return &catalog{unchanged: store.Condition{Absent: true}}, nil
	}
	l.unchanged = store.Condition{Version: version}
	return &l, err
}

func (b Binhost) writeCatalog(ctx context.Context, l *catalog) error {
	return artifacts.WriteRecord(ctx, b.Store, b.ownKey(catalogName), l, l.unchanged)
}

// Generations lists the kept generations, oldest first.
func (b Binhost) Generations(ctx context.Context) ([]Summary, error) {
	l, err := b.readCatalog(ctx)
	if err != nil {
		return nil, err
	}
	return l.Generations, nil
}

// Current returns the newest generation, or nil if there is none.
func (b Binhost) Current(ctx context.Context) (*Generation, error) {
	kept, err := b.Generations(ctx)
	if err != nil || len(kept) == 0 {
		return nil, err
	}
	return b.Load(ctx, kept[len(kept)-1])
}

// Generation returns a kept generation. Number 0 is the current one, and -1 the one before it.
func (b Binhost) Generation(ctx context.Context, number int) (*Generation, error) {
	kept, err := b.Generations(ctx)
	if err != nil {
		return nil, err
	}
	if len(kept) == 0 {
		return nil, b.errEmpty()
	}
	first, last := kept[0].Number, kept[len(kept)-1].Number
	if number < 0 && last == 1 {
		return nil, fmt.Errorf("the target %s has had only one generation", b.Target)
	}
	if number <= 0 {
		number += last
	}
	i := slices.IndexFunc(kept, func(s Summary) bool { return s.Number == number })
	if i < 0 {
		return nil, fmt.Errorf("the target %s has no generation %d: the oldest that is kept is %d, and the newest %d", b.Target, number, first, last)
	}
	return b.Load(ctx, kept[i])
}

// Load reads a generation that Generations has listed.
func (b Binhost) Load(ctx context.Context, s Summary) (*Generation, error) {
	contents, err := artifacts.GetDocument[Contents](ctx, b.Store, s.Blob)
	if err != nil {
		if corrupt, ok := errors.AsType[*artifacts.CorruptError](err); ok {
			err = fmt.Errorf("%w: %s; `rookery rollback` goes back to an earlier one", artifacts.ErrUnreadable, corrupt.Error())
		}
		return nil, fmt.Errorf("generation %d of %s: %w", s.Number, b.Target, err)
	}
	return &Generation{Summary: s, Contents: contents}, nil
}

func (b Binhost) errEmpty() error {
	return fmt.Errorf("nothing has been published to %s", b.Location())
}
