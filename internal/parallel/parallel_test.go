package parallel_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/rookery-farm/rookery/internal/parallel"
)

func TestEachPieceIsDoneOnce(t *testing.T) {
	for _, n := range []int{0, 1, 3, 1000} {
		done := make([]int, n)
		err := parallel.Each(t.Context(), 4, n, func(_ context.Context, i int) error {
			done[i]++
			return nil
		})
		if err != nil || !slices.Equal(done, slices.Repeat([]int{1}, n)) {
			t.Errorf("of %d: %v, %v", n, done, err)
		}
	}
}

func TestAFailureStopsTheRest(t *testing.T) {
	broken := errors.New("broken")
	err := parallel.Each(t.Context(), 2, 1000, func(ctx context.Context, i int) error {
		switch i {
		case 0:
			<-ctx.Done()
		case 1:
			return broken
		default:
			t.Errorf("piece %d was begun", i)
		}
		return nil
	})
	if !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestCancellingIsAnError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	err := parallel.Each(ctx, 1, 2, func(context.Context, int) error {
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
