package binhost

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Summary is what a target's ledger says of one generation.
type Summary struct {
	Number int `json:"number"`
	// Time is the index's TIMESTAMP, and so grows with Number.
	Time time.Time `json:"time"`
	// Replaced is when clients last could read the index; zero while they can.
	Replaced time.Time `json:"replaced,omitzero"`
	// Cause tells a person what made the generation.
	Cause    string        `json:"cause"`
	Packages int           `json:"packages"`
	Blob     digest.Digest `json:"blob"` // of the Contents
}

// Generation is one published state of a binhost.
type Generation struct {
	Summary
	Contents
}

// Contents is all that it takes to publish a generation again.
type Contents struct {
	Terms
	// Signer is the fingerprint of the key that signed every package, if any did.
	Signer    string  `json:"signer,omitempty"`
	PublicKey string  `json:"public_key,omitempty"`
	Entries   []Entry `json:"entries"`
	// Job is the plan of the run.
	Job digest.Digest `json:"job,omitzero"`
	// Used has the builds of the run, published or not, by a name for each task.
	Used map[string]Use `json:"used,omitempty"`
	// Issued is what clients may have seen of each CPV, in any generation so far.
	Issued map[string]Issue `json:"issued"`
}

// Use names a build, and what it would take to repeat it.
type Use struct {
	Key     digest.Digest `json:"key"`
	Base    digest.Digest `json:"base"`
	Sources []store.Key   `json:"sources,omitempty"`
}

// Issue keeps a new file of a CPV apart from those that a client may have cached.
type Issue struct {
	BuildID int `json:"build_id"` // the highest
	// Latest has the build that was last listed, by variant.
	Latest map[string]Dated `json:"latest"`
}

// Dated is a build with the BUILD_TIME that it was listed with.
type Dated struct {
	Build digest.Digest `json:"build"`
	Time  int64         `json:"time"`
}

// Entry is a package in a generation. Its CPV is the one that it is published under.
type Entry struct {
	protocol.Package
	Variant string `json:"variant,omitempty"`
	Use
	// Trees are those of the run that first published the build.
	Trees map[string]string `json:"trees,omitempty"`
	// Stamps names the artifacts.Metadata that lies over the build's.
	Stamps digest.Digest `json:"stamps"`
	// Needs is the run-time dependencies that the binhost has to meet, since the base does not.
	Needs string `json:"needs,omitempty"`
	// Listed is the entry in the index, and File the digest of the file that it names.
	Listed index.Entry   `json:"listed"`
	File   digest.Digest `json:"file"`
}

// Slot is the package's slot and sub-slot.
func (e *Entry) Slot() atom.Slot {
	slot, _ := atom.ParseSlot(e.Listed[index.Slot]) // a bad one matches nothing
	return slot
}

// ledger lists a target's kept generations, oldest first. A conditional write
// of it is what makes a generation; the index follows.
type ledger struct {
	Generations []Summary `json:"generations"`
	// unchanged is the condition on which it may be replaced.
	unchanged store.Condition
}

const (
	ledgersPrefix = "generations/"
	ledgerName    = "ledger.json"
)

func (b Binhost) ledgerKey() store.Key {
	return store.Key(ledgersPrefix + string(b.Target) + "/" + ledgerName)
}

func (b Binhost) readLedger(ctx context.Context) (*ledger, error) {
	l, version, err := artifacts.ReadRecord[ledger](ctx, b.Store, b.ledgerKey())
	if errors.Is(err, store.ErrNotFound) {
		return &ledger{unchanged: store.Condition{Absent: true}}, nil
	}
	l.unchanged = store.Condition{Version: version}
	return &l, err
}

func (b Binhost) writeLedger(ctx context.Context, l *ledger) error {
	return artifacts.WriteRecord(ctx, b.Store, b.ledgerKey(), l, l.unchanged)
}

// Generations lists the kept generations, oldest first.
func (b Binhost) Generations(ctx context.Context) ([]Summary, error) {
	l, err := b.readLedger(ctx)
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
	return b.load(ctx, kept[len(kept)-1])
}

// Generation returns a kept generation. Number 0 is the current one, and -1 the one before it.
func (b Binhost) Generation(ctx context.Context, number int) (*Generation, error) {
	kept, err := b.Generations(ctx)
	if err != nil {
		return nil, err
	}
	if len(kept) == 0 {
		return nil, fmt.Errorf("nothing has been published to %s", b.Location())
	}
	first, last := kept[0].Number, kept[len(kept)-1].Number
	if number <= 0 {
		number += last
	}
	i := slices.IndexFunc(kept, func(s Summary) bool { return s.Number == number })
	if i < 0 {
		return nil, fmt.Errorf("the target %s has no generation %d: the oldest that is kept is %d, and the newest %d", b.Target, number, first, last)
	}
	return b.load(ctx, kept[i])
}

func (b Binhost) load(ctx context.Context, s Summary) (*Generation, error) {
	contents, err := artifacts.GetDocument[Contents](ctx, b.Store, s.Blob)
	if err != nil {
		return nil, fmt.Errorf("generation %d of %s: %w", s.Number, b.Target, err)
	}
	return &Generation{Summary: s, Contents: contents}, nil
}
