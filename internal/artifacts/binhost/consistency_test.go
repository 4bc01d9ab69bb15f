package binhost_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost/binhosttest"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

var errCrash = errors.New("crashed")

// watched reads the binhost as a client after every single write. It fails each
// write after the first so many, but for those of leases.
type watched struct {
	store.Store
	t      *testing.T
	mu     sync.Mutex
	writes int
}

func (w *watched) step(ctx context.Context, key store.Key, write func() error) error {
	if strings.HasPrefix(string(key), "leases/") {
		return write()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.writes--; w.writes < 0 {
		return errCrash
	}
	err := write()
	client := binhosttest.StoreClient(context.WithoutCancel(ctx), w.Store, "default")
	first, _ := client.IndexText()
	if plain, _ := client(index.Name); !bytes.Equal(first, plain) {
		w.t.Errorf("after a write to %s the two indexes differ", key)
	}
	if _, err := client.FetchAll(); err != nil {
		w.t.Errorf("after a write to %s: %v", key, err)
	}
	return err
}

func (w *watched) Put(ctx context.Context, key store.Key, content *io.SectionReader, when store.Condition) (v store.Version, _ error) {
	err := w.step(ctx, key, func() (err error) {
		v, err = w.Store.Put(ctx, key, content, when)
		return err
	})
	return v, err
}

func (w *watched) Delete(ctx context.Context, key store.Key) error {
	return w.step(ctx, key, func() error { return w.Store.Delete(ctx, key) })
}

func watch(t *testing.T, f binhosttest.Farm, writes int) binhosttest.Farm {
	f.Store.Store = &watched{Store: f.Store.Store, t: t, writes: writes}
	return f
}

func TestACrashAtAnyWriteIsMended(t *testing.T) {
	for writes, crashed := 0, true; crashed; writes++ {
		f := binhosttest.New(t)
		f.Night(f.Build("a/a-1"), f.Build("a/b-1"))
		run := f.Run(binhost.Terms{Prune: true}, f.Build("a/a-1"), f.Build("a/c-1"))
		_, err := watch(t, f, writes).Publish(t.Context(), run)
		if crashed = errors.Is(err, errCrash); !crashed {
			f.Check(err)
		}
		// What clients still see is not collected, and what was written is not written twice.
		careful := watch(t, f, 1000)
		if writes%2 == 1 {
			_, err = careful.Expire(t.Context(), binhost.Retention{}, false)
			f.Check(err)
		}
		ebuildtest.Same(t, "generation", f.Must(careful.Publish(t.Context(), run)).Generation, 2)
		f.Expect("a/a-1-2", "a/c-1-1")
	}
}

func TestRacingPublishersLoseNothing(t *testing.T) {
	f := binhosttest.New(t)
	f.Add(adding, f.Build("a/first-1"))
	racing := watch(t, f, 1000)
	var group errgroup.Group
	var want []string
	for i := range 6 {
		cpv := fmt.Sprintf("b/p%d-1", i)
		run := f.Run(adding, f.Build(cpv), f.Build("a/shared-1"))
		want = append(want, cpv+"-1")
		group.Go(func() error {
			_, err := racing.Publish(t.Context(), run)
			if err == nil {
				_, err = racing.Expire(t.Context(), binhost.Retention{}, false)
			}
			return err
		})
	}
	f.Check(group.Wait())
	f.Expect(append([]string{"a/first-1-1", "a/shared-1-6"}, want...)...)
}
