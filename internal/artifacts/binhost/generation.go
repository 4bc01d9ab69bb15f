package binhost

import (
	"cmp"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Summary is what a target's catalog says of one generation.
type Summary struct {
	Number int       `json:"number"`
	Time   time.Time `json:"time"`
	// Timestamp is the index's, and grows with Number.
	Timestamp int64 `json:"timestamp"`
	// Replaced is when clients last could read the index; zero while they can.
	Replaced time.Time `json:"replaced,omitzero"`
	// Cause tells a person what made the generation.
	Cause string `json:"cause"`
	// Run made it, if a run did, and Job is that run's plan.
	Run      protocol.RunID `json:"run,omitempty"`
	Job      digest.Digest  `json:"job,omitzero"`
	Packages int            `json:"packages"`
	Blob     digest.Digest  `json:"blob"` // of the Contents
}

// Generation is one published state of a binhost.
type Generation struct {
	Summary
	Contents
	// damage is why there are no Contents. Only a planner meets it.
	damage error
}

// Contents is all that it takes to publish a generation again.
type Contents struct {
	Terms
	Signer  Signer  `json:"signer,omitzero"`
	Entries []Entry `json:"entries"`
	// Used has the builds of the run, published or not, by a name for each task.
	Used map[string]Use `json:"used,omitempty"`
	// Issued is what clients may have seen of each CPV, in any generation so far.
	Issued map[string]Issue `json:"issued"`
}

// Signer has the fingerprints of the key that signed every package, and of its
// part that did. It is zero if they are not signed.
type Signer struct {
	Key    string `json:"key"`
	Subkey string `json:"subkey"`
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
	// Given is a sum of the Package as a run gave it, and Stamps names the
	// artifacts.Metadata that lies over the build's: the run's stamps, and the moves.
	Given  digest.Digest `json:"given"`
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

// place is what only one entry of an index may have.
type place struct{ cpv, variant string }

func (e *Entry) place() place { return place{e.CPV.String(), e.Variant} }

// build tells one build from another, whatever is stamped on it.
func (e *Entry) build() digest.Digest {
	return digest.New().Fields(e.Image.String(), e.Metadata.String()).Digest()
}

// Label names the package for a person.
func (e *Entry) Label() string { return label(e.CPV, e.Variant) }

func label(cpv atom.CPV, variant string) string {
	if variant == "" {
		return cpv.String()
	}
	return cpv.String() + " (" + variant + ")"
}

func compareEntries(a, b Entry) int {
	return cmp.Or(atom.Name.Compare(a.CPV.Name, b.CPV.Name), a.CPV.Version.Compare(b.CPV.Version), cmp.Compare(a.Variant, b.Variant))
}

// Blobs lists what the entry's file is made from.
func (e *Entry) Blobs() []digest.Digest { return []digest.Digest{e.Image, e.Metadata, e.Stamps} }
