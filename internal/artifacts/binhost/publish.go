package binhost

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/lock"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Run is what a run has to publish.
type Run struct {
	ID    protocol.RunID
	Job   digest.Digest
	Terms Terms
	// Planned is all that the run was to publish, and Packages those that it has built.
	Planned  []Offer
	Packages []Package
	// Used is as in Contents.
	Used map[string]Use
}

// Package is a build to publish, under the CPV that it has here.
type Package struct {
	protocol.Package
	Use
	// Variant names a choice of USE flags; "" is the plain one.
	Variant string
	// Stamps lie over the build's metadata. They are what may change without a
	// rebuild, such as KEYWORDS; an empty one removes the value.
	Stamps artifacts.Metadata
	// Runtime is the part of Planned that a client needs beside this package.
	Runtime []Offer
}

// Result says what a change to a binhost came to.
type Result struct {
	// Generation is the current one. It is 0 if there is still none.
	Generation int `json:"generation"`
	// Changed says that the generation is new.
	Changed bool `json:"changed"`
	// Signer is the fingerprint of the binhost's key, if it is signed.
	Signer string `json:"signer,omitempty"`
	// Added counts the files that the generation before did not list.
	Added   int        `json:"added"`
	Omitted []Omission `json:"omitted,omitempty"`
}

// Publish makes a generation of a run's packages and those that stay. If nothing
// changes, there is no new one. The run must have staked a lock.Claim.
func (b Binhost) Publish(ctx context.Context, run Run) (Result, error) {
	return b.change(ctx, func(ctx context.Context, current *Generation) (*draft, error) {
		if current.damage != nil {
			return nil, current.damage
		}
		d := &draft{
			summary: Summary{Cause: "run " + string(run.ID), Run: run.ID, Job: run.Job},
			terms:   run.Terms, planned: run.Planned, used: make(map[string]Use, len(run.Used)),
		}
		if !run.Terms.Prune {
			maps.Copy(d.used, current.Used)
		}
		maps.Copy(d.used, run.Used)
		d.terms.Moves = run.liveMoves()
		var err error
		d.candidates, err = b.candidatesOf(ctx, &run, current)
		return d, err
	})
}

// Rollback makes a new generation with the packages of an earlier one, which is
// numbered as for Generation. The binhost stays as private or public as it is.
func (b Binhost) Rollback(ctx context.Context, number int) (Result, error) {
	return b.changeClaimed(ctx, func(ctx context.Context, current *Generation) (*draft, error) {
		earlier, err := b.Generation(ctx, number)
		if err != nil {
			return nil, err
		}
		d := draftOf(earlier, fmt.Sprintf("rollback to %d", earlier.Number))
		if current.damage != nil {
			current.Contents = earlier.Contents
		}
		d.earlier = earlier
		d.terms.Private, err = b.isPrivate(ctx)
		return d, err
	})
}

// Promote makes a generation with the packages of another target's, in the same
// store. The binhost stays as private as it is; a new one is as the other is,
// unless public is set.
func (b Binhost) Promote(ctx context.Context, from Binhost, number int, public bool) (Result, error) {
	return b.changeClaimed(ctx, func(ctx context.Context, current *Generation) (*draft, error) {
		source, err := from.Generation(ctx, number)
		if err != nil {
			return nil, err
		}
		d := draftOf(source, fmt.Sprintf("promotion of %s %d", from.Target, source.Number))
		if current.Number > 0 {
			d.terms.Private = current.Private
		}
		d.terms.Private = d.terms.Private && !public
		return d, current.damage
	})
}

// Resign makes a generation in which every package is signed with b.Key. It is
// the one way to change a binhost's key.
func (b Binhost) Resign(ctx context.Context) (Result, error) {
	return b.again(ctx, "new key", func(d *draft) { d.anyKey = true })
}

// Repair writes again what Verify has found wrong, and forgets each build whose
// blobs are damaged, so that the next run builds it.
func (b Binhost) Repair(ctx context.Context, problems []Problem) (Result, error) {
	spoiled := map[string]bool{}
	for _, p := range problems {
		if spoiled[p.Path] = true; !p.Build.IsZero() {
			if err := b.Store.Discard(ctx, p.Build); err != nil {
				return Result{}, err
			}
		}
	}
	return b.again(ctx, "repair", func(d *draft) {
		d.spoiled = func(e *Entry) bool { return spoiled[e.Listed[index.Path]] }
	})
}

// again publishes the current generation's packages anew.
func (b Binhost) again(ctx context.Context, cause string, adjust func(*draft)) (Result, error) {
	return b.changeClaimed(ctx, func(_ context.Context, current *Generation) (*draft, error) {
		if current.Number == 0 {
			return nil, b.errEmpty()
		}
		d := draftOf(current, cause)
		adjust(d)
		return d, current.damage
	})
}

func draftOf(g *Generation, cause string) *draft {
	return &draft{summary: Summary{Cause: cause}, terms: g.Terms, used: g.Used, candidates: carried(g.Entries)}
}

// changeClaimed is change for those who are no run.
func (b Binhost) changeClaimed(ctx context.Context, plan planner) (result Result, err error) {
	err = lock.Claim{Store: b.Store, Name: string(b.Target) + "-" + rand.Text()}.Hold(ctx, func() (err error) {
		result, err = b.change(ctx, plan)
		return err
	})
	return result, err
}

// unlessDamaged notes a damaged blob of an old entry, which then is left out.
// One of the run's is an error, so that the run's owner has it built again.
func (c *candidate) unlessDamaged(err error) error {
	if _, corrupt := errors.AsType[*artifacts.CorruptError](err); corrupt && !c.fresh {
		c.damage = err
		return nil
	}
	return err
}
