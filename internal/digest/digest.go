// Package digest names content by its SHA-256.
package digest

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"strconv"
)

// Digest is a SHA-256 sum. Its text is 64 hexadecimal digits, so a Digest from
// a message is safe to use in a path.
type Digest [sha256.Size]byte

// Of returns the digest of data.
func Of(data []byte) Digest { return sha256.Sum256(data) }

// Parse reads what String wrote.
func Parse(s string) (d Digest, err error) {
	err = d.UnmarshalText([]byte(s))
	return d, err
}

func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// Short is enough of the digest to show to a person.
func (d Digest) Short() string { return d.String()[:12] }

// IsZero reports whether d is unset.
func (d Digest) IsZero() bool { return d == Digest{} }

// MarshalText writes the digest as String does.
func (d Digest) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, d[:]), nil }

// UnmarshalText reads what MarshalText wrote.
func (d *Digest) UnmarshalText(text []byte) error {
	var room Digest
	sum, err := hex.AppendDecode(room[:0], text)
	if err != nil || len(sum) != len(d) {
		return fmt.Errorf("%q is not a SHA-256 digest", text)
	}
	copy(d[:], sum)
	return nil
}

// Hasher computes a Digest piece by piece. Its writes never fail.
type Hasher struct{ hash.Hash }

// New returns an empty Hasher.
func New() Hasher { return Hasher{sha256.New()} }

// Fields adds strings so that no other list of strings adds the same bytes.
func (h Hasher) Fields(fields ...string) Hasher {
	const usualPrefix = len("99:")
	size := 0
	for _, field := range fields {
		size += usualPrefix + len(field)
	}
	text := make([]byte, 0, size+usualPrefix)
	for _, field := range fields {
		text = append(append(strconv.AppendInt(text, int64(len(field)), 10), ':'), field...)
	}
	h.Write(text)
	return h
}

// Digest is the digest of all that was written.
func (h Hasher) Digest() Digest { return Digest(h.Sum(nil)) }
