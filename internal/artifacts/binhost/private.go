package binhost

import (
	"context"
	"errors"

	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
)

// privateMark is there for as long as the binhost may hold a restricted file.
const privateMark = "private"

func (b Binhost) isPrivate(ctx context.Context) (bool, error) {
	_, err := b.Store.Stat(ctx, b.ownKey(privateMark))
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	return true, err
}

func (b Binhost) markPrivate(ctx context.Context) error {
	private, err := b.isPrivate(ctx)
	if err == nil && !private {
		_, err = b.Store.Put(ctx, b.ownKey(privateMark), store.Bytes([]byte("rookery-private 1\n")), store.Condition{})
	}
	return err
}

// makePublic ends a binhost's being private. First it deletes every package
// that is not known to be free to distribute, whoever may still be reading it.
func (b Binhost) makePublic(ctx context.Context, kept *catalog) error {
	if private, err := b.isPrivate(ctx); err != nil || !private {
		return err
	}
	unfree, err := b.filesBut(ctx, kept.Generations, func(e *Entry) bool { return !e.restricted() })
	if err != nil {
		return err
	}
	if err := b.Store.DeleteAll(ctx, unfree); err != nil {
		return err
	}
	return b.Store.Delete(ctx, b.ownKey(privateMark))
}

// filesBut lists the packages in the binhost, less the spared ones of these generations.
func (b Binhost) filesBut(ctx context.Context, generations []Summary, spare func(*Entry) bool) (rest []store.Info, _ error) {
	found, err := b.listFiles(ctx)
	if err != nil {
		return nil, err
	}
	for _, s := range generations {
		g, err := b.Load(ctx, s)
		if err != nil {
			return nil, err
		}
		for i := range g.Entries {
			if e := &g.Entries[i]; spare(e) {
				delete(found, b.key(e.Listed[index.Path]))
			}
		}
	}
	for key, info := range found {
		if isPackage(string(key)) {
			rest = append(rest, info)
		}
	}
	return rest, nil
}
