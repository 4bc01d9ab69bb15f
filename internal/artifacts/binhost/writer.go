package binhost

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"

	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/parallel"
)

// ErrKey marks a refusal that has to do with the signing key. Another try would not mend it.
var ErrKey = errors.New("cannot sign")

// writer gives each entry of a generation its file.
type writer struct {
	Binhost
	format Format
	signer Signer
	secret *signing.Key // nil if nothing is signed
	// refusal is why this process may list the files that there are, but add none.
	refusal error
	issued  map[string]Issue
	// ready has the files that can serve as they are.
	ready map[identity]*Entry
}

// identity is all that goes into a file, but for the writer's format and key.
type identity struct {
	place
	build, stamps digest.Digest
	time          int64
}

func (e *Entry) identity(time int64) identity { return identity{e.place(), e.build(), e.Stamps, time} }

func (b Binhost) newWriter(d *draft, current *Generation) (*writer, error) {
	w := &writer{Binhost: b, format: d.terms.Format, issued: current.Issued, ready: make(map[identity]*Entry, len(current.Entries))}
	if w.format == GPKG && b.Key != nil {
		var err error
		if w.secret, err = b.Key(); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrKey, err)
		}
	}
	if w.secret != nil {
		w.signer = Signer{Key: w.secret.Fingerprint(), Subkey: w.secret.Subkey()}
	}
	if theirs := current.Signer; w.format == GPKG && theirs.Key != "" && theirs.Key != w.signer.Key && !d.anyKey {
		w.refusal = fmt.Errorf("%w: %s is signed with the key %s, and this rookery has %s; "+
			"give it that key with --signing-key, or change the binhost's key with `rookery key resign`",
			ErrKey, b.Location(), theirs.Key, cmp.Or(w.signer.Key, "none"))
		w.secret, w.signer = nil, theirs
	}
	for _, g := range []*Generation{d.earlier, current} {
		if g == nil || g.Format != w.format || g.Signer != w.signer {
			continue
		}
		for i := range g.Entries {
			if e := &g.Entries[i]; b.hasFile(d.found, e) && (d.spoiled == nil || !d.spoiled(e)) {
				w.ready[e.identity(e.number(index.BuildTime))] = e
			}
		}
	}
	return w, nil
}

// pending is a file to write.
type pending struct {
	*candidate
	time int64
}

// writeAll sets each candidate's Listed and File. The variants of a CPV take
// their build IDs one after another.
func (w *writer) writeAll(ctx context.Context, chosen []*candidate) error {
	byCPV := map[string][]pending{}
	for _, c := range chosen {
		cpv := c.CPV.String()
		time := w.issued[cpv].buildTime(&c.Entry, w.now)
		if e := w.ready[c.identity(time)]; e != nil {
			c.Listed, c.File = e.Listed, e.File
		} else {
			byCPV[cpv] = append(byCPV[cpv], pending{c, time})
		}
	}
	if len(byCPV) > 0 && w.refusal != nil {
		return w.refusal
	}
	cpvs := slices.Sorted(maps.Keys(byCPV))
	return parallel.Each(ctx, max(4, runtime.NumCPU()), len(cpvs), func(ctx context.Context, i int) error {
		id := w.issued[cpvs[i]].BuildID
		for _, p := range byCPV[cpvs[i]] {
			if err := p.unlessDamaged(w.write(ctx, p, &id)); err != nil {
				return fmt.Errorf("publishing %s: %w", p.Label(), err)
			}
		}
		return nil
	})
}
