package binhost

import (
	"context"
	"errors"
	"slices"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/parallel"
)

// draft is a generation before its packages are chosen and written.
type draft struct {
	summary    Summary
	terms      Terms
	used       map[string]Use
	candidates []*candidate
	planned    []Offer
	// earlier is a generation whose files may serve, beside the current one's.
	earlier *Generation
	// spoiled, if set, picks the files that must not serve.
	spoiled func(*Entry) bool
	// anyKey lets the key differ from that of the current generation.
	anyKey bool
	// found is what the binhost's directory holds.
	found files
}

// planner drafts the generation after current, whose Number is 0 if there is none.
type planner func(ctx context.Context, current *Generation) (*draft, error)

// change makes a generation under the target's lease.
func (b Binhost) change(ctx context.Context, plan planner) (result Result, err error) {
	turn := b.lease()
	turn.Fenced = true
	err = turn.Hold(ctx, func(ctx context.Context) error {
		listing := parallel.Start(func() (files, error) { return b.listFiles(ctx) })
		kept, err := b.readCatalog(ctx)
		if err != nil {
			return err
		}
		current, err := b.newest(ctx, kept)
		if err != nil {
			return err
		}
		d, err := plan(ctx, current)
		if err == nil {
			d.found, err = listing()
		}
		if err == nil {
			result, err = b.carryOut(ctx, d, current, kept)
		}
		return err
	})
	return result, err
}

// newest gives an empty generation if there is none, and a marked one if it is damaged.
func (b Binhost) newest(ctx context.Context, kept *catalog) (*Generation, error) {
	if len(kept.Generations) == 0 {
		return &Generation{}, nil
	}
	last := kept.Generations[len(kept.Generations)-1]
	current, err := b.Load(ctx, last)
	if errors.Is(err, artifacts.ErrUnreadable) {
		return &Generation{Summary: last, damage: err}, nil
	}
	return current, err
}

func (b Binhost) carryOut(ctx context.Context, d *draft, current *Generation, kept *catalog) (Result, error) {
	w, err := b.newWriter(d, current)
	if err != nil {
		return Result{}, err
	}
	if d.terms.Private {
		if err := b.markPrivate(ctx); err != nil {
			return Result{}, err
		}
	}
	next := &Generation{Summary: d.summary, Contents: Contents{Terms: d.terms, Signer: w.signer, Used: d.used}}
	next.Prune = false // it describes a run, not its result
	var result Result
	if next.Entries, result.Omitted, err = w.chooseAndWrite(ctx, d); err != nil || current.Number == 0 && len(next.Entries) == 0 {
		return result, err
	}
	next.Issued = issuedAfter(current.Issued, next.Entries)
	if err := b.commit(ctx, next, kept, w.secret); err != nil {
		return Result{}, err
	}
	result.Generation, result.Changed, result.Added = next.Number, next.Number != current.Number, added(current, next)
	result.Signer = next.Signer.Key
	if !next.Private {
		err = b.makePublic(ctx, kept)
	}
	return result, err
}

// chooseAndWrite chooses again whenever an entry turns out to be damaged.
func (w *writer) chooseAndWrite(ctx context.Context, d *draft) ([]Entry, []Omission, error) {
	for {
		chosen, omissions := choose(d.candidates, d.planned, d.terms)
		if err := w.writeAll(ctx, chosen); err != nil {
			return nil, nil, err
		}
		if slices.ContainsFunc(chosen, func(c *candidate) bool { return c.damage != nil }) {
			continue
		}
		entries := make([]Entry, len(chosen))
		for i, c := range chosen {
			entries[i] = c.Entry
		}
		slices.SortFunc(entries, compareEntries)
		return entries, omissions, nil
	}
}

func added(before, after *Generation) (n int) {
	had := make(map[string]bool, len(before.Entries))
	for i := range before.Entries {
		had[before.Entries[i].Listed[index.Path]] = true
	}
	for i := range after.Entries {
		if !had[after.Entries[i].Listed[index.Path]] {
			n++
		}
	}
	return n
}

// saveContents stores a generation's contents, unless they are those of the last.
func (b Binhost) saveContents(ctx context.Context, g *Generation, last digest.Digest) error {
	packed, err := artifacts.Pack(g.Contents)
	if g.Blob, g.Packages = digest.Of(packed), len(g.Entries); err == nil && g.Blob != last {
		_, err = b.Store.PutBlob(ctx, packed)
	}
	return err
}
