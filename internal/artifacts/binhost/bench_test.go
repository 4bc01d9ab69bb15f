package binhost_test

import (
	"fmt"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost/binhosttest"
)

// BenchmarkNight publishes one changed package among many, each of which needs the one before.
func BenchmarkNight(b *testing.B) {
	for _, size := range []int{3_000, 30_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			f := binhosttest.New(b)
			one, run := f.Build("a/a-1"), binhost.Run{Terms: binhost.Terms{Prune: true}}
			for i := range size {
				p, offer := one.Package, one.Offer
				p.CPV.Package = fmt.Sprint("p", i)
				if offer.CPV = p.CPV; i > 0 {
					p.Stamps, p.Runtime = map[string][]byte{"RDEPEND": fmt.Append(nil, "a/p", i-1)}, run.Planned[i-1:i]
				}
				run.Packages, run.Planned = append(run.Packages, p), append(run.Planned, offer)
			}
			f.Must(f.Publish(b.Context(), run))
			for i := 0; b.Loop(); i++ {
				run.Packages[0].Stamps = map[string][]byte{"KEYWORDS": fmt.Append(nil, i)}
				f.Must(f.Publish(b.Context(), run))
			}
		})
	}
}
