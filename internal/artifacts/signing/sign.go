package signing

import (
	"bytes"
	"crypto"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/clearsign"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// Signer signs with one date. With Ed25519 and RSA, equal input gives equal bytes.
type Signer struct {
	entity *openpgp.Entity
	config *packet.Config
}

// At returns a Signer whose date is the nearest to t at which the key was valid.
func (k *Key) At(t time.Time) Signer {
	primary, _ := k.entity.PrimarySelfSignature()
	if now := time.Now(); t.After(now) {
		t = now
	}
	t = slices.MaxFunc([]time.Time{t, k.signer.PublicKey.CreationTime, k.signer.SelfSignature.CreationTime, primary.CreationTime}, time.Time.Compare)
	return Signer{k.entity, &packet.Config{
		DefaultHash: crypto.SHA512, SigningKeyId: k.signer.PublicKey.KeyId, Time: func() time.Time { return t },
		NonDeterministicSignaturesViaNotation: new(false),
	}}
}

// Detached reads all of message and returns its armored signature.
func (s Signer) Detached(message io.Reader) ([]byte, error) {
	return armored(openpgp.SignatureType, func(w io.Writer) error { return openpgp.DetachSign(w, s.entity, message, s.config) })
}

// Clear returns text with its signature around it (RFC 9580, section 7). No
// line may start with a dash or end in white space. The library's own writer
// leaves out the armor's checksum.
func (s Signer) Clear(text []byte) ([]byte, error) {
	text = bytes.TrimSuffix(text, []byte("\n"))
	signature, err := armored(openpgp.SignatureType, func(w io.Writer) error {
		return openpgp.DetachSignText(w, s.entity, bytes.NewReader(text), s.config)
	})
	return fmt.Appendf(nil, "-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA512\n\n%s\n%s", text, signature), err
}

// PublicKey checks signatures.
type PublicKey struct{ entity *openpgp.Entity }

// ParsePublic reads what Key.Public wrote.
func ParsePublic(data []byte) (PublicKey, error) {
	entity, err := readEntity(data)
	return PublicKey{entity}, err
}

// Fingerprint names the key as GnuPG does.
func (p PublicKey) Fingerprint() string { return fingerprint(p.entity.PrimaryKey) }

// CheckClear accepts what Signer.Clear made with this key, while the key is valid.
func (p PublicKey) CheckClear(signed []byte) error {
	block, _ := clearsign.Decode(signed)
	if block == nil {
		return errors.New("it is not signed")
	}
	_, err := block.VerifySignature(openpgp.EntityList{p.entity}, nil)
	return err
}
