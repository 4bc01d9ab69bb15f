package binhost

import (
	"context"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
)

// Retention says which generations stay. Any one of its rules keeps a generation.
type Retention struct {
	// Count keeps so many of the newest. The current one always stays.
	Count int
	// Age keeps those that were made within this time.
	Age time.Duration
	// Grace keeps those whose index a client could read within this time.
	Grace time.Duration
}

// Expired is what Expire takes from a binhost.
type Expired struct {
	Dropped, Kept []Summary
	Files         []store.Info
}

// Expire drops the generations that are not to be kept, and then deletes the
// packages that no other lists. In a dry run it only says which.
func (b Binhost) Expire(ctx context.Context, keep Retention, dryRun bool) (expired Expired, err error) {
	if dryRun {
		expired, _, err = b.findExpired(ctx, keep)
		return expired, err
	}
	err = b.lease().Hold(ctx, func(ctx context.Context) (err error) {
		var kept *catalog
		if expired, kept, err = b.findExpired(ctx, keep); err == nil && len(expired.Dropped) > 0 {
			kept.Generations = expired.Kept
			err = b.writeCatalog(ctx, kept)
		}
		if err != nil {
			return err
		}
		return b.Store.DeleteAll(ctx, expired.Files)
	})
	return expired, err
}

func (b Binhost) findExpired(ctx context.Context, keep Retention) (expired Expired, _ *catalog, _ error) {
	kept, err := b.readCatalog(ctx)
	if err != nil || len(kept.Generations) == 0 {
		return expired, kept, err
	}
	visible, err := b.readShown(ctx)
	if err != nil {
		return expired, nil, err
	}
	now := b.now()
	within := func(span time.Duration, t time.Time) bool { return span > 0 && now.Sub(t) < span }
	for i, s := range kept.Generations {
		if len(kept.Generations)-i <= max(keep.Count, 1) || s.Number == visible.generation || within(keep.Age, s.Time) || within(keep.Grace, s.Replaced) {
			expired.Kept = append(expired.Kept, s)
		} else {
			expired.Dropped = append(expired.Dropped, s)
		}
	}
	expired.Files, err = b.filesBut(ctx, expired.Kept, func(*Entry) bool { return true })
	// A young file that no generation lists is an interrupted publisher's, and the next one can use it.
	expired.Files = slices.DeleteFunc(expired.Files, func(f store.Info) bool { return within(keep.Grace, f.Modified) })
	return expired, kept, err
}
