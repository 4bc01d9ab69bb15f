// Package signing makes, keeps and uses the OpenPGP key that signs packages.
package signing

import (
	"bytes"
	"crypto"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// clockSlack dates a new key back, since GnuPG refuses one from its future.
const clockSlack = time.Hour

// Key is a private key that is ready to sign.
type Key struct {
	entity *openpgp.Entity
	signer openpgp.Key
}

// Generate returns a new Ed25519 key that never expires, as the text of a key file.
func Generate(name string) ([]byte, error) {
	created := time.Now().Add(-clockSlack)
	config := &packet.Config{Algorithm: packet.PubKeyAlgoEdDSA, DefaultHash: crypto.SHA512, Time: func() time.Time { return created }}
	entity, err := openpgp.NewEntity(name, "", "", config)
	if err != nil {
		return nil, fmt.Errorf("making a key for %q: %w", name, err)
	}
	entity.Subkeys = nil // for encryption
	return armored(openpgp.PrivateKeyType, func(w io.Writer) error { return entity.SerializePrivateWithoutSigning(w, nil) })
}

// Parse reads one private key, armored or not, and unlocks it.
func Parse(data []byte, passphrase string) (*Key, error) {
	entity, err := readEntity(data)
	if err != nil {
		return nil, err
	}
	signer, ok := entity.SigningKey(time.Now())
	switch {
	case entity.PrimaryKey.Version != 4:
		return nil, fmt.Errorf("the key has OpenPGP version %d, and the GnuPG of clients needs version 4", entity.PrimaryKey.Version)
	case !ok:
		return nil, errors.New("the key has expired, is revoked, or has no part that may sign")
	case signer.PrivateKey == nil || signer.PrivateKey.Dummy():
		return nil, errors.New("the private part of the key is missing; `gpg --armor --export-secret-keys` writes it")
	case signer.PrivateKey.Encrypted && passphrase == "":
		return nil, errors.New("the key has a passphrase; give it with --signing-passphrase-file")
	case signer.PrivateKey.Encrypted && signer.PrivateKey.Decrypt([]byte(passphrase)) != nil:
		return nil, errors.New("the passphrase does not unlock the key")
	}
	return &Key{entity: entity, signer: signer}, nil
}

func readEntity(data []byte) (*openpgp.Entity, error) {
	read := openpgp.ReadKeyRing
	if start := bytes.Index(data, []byte("-----BEGIN PGP")); start >= 0 {
		data, read = data[start:], openpgp.ReadArmoredKeyRing
	}
	entities, err := read(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("not an OpenPGP key: %w", err)
	}
	if len(entities) != 1 {
		return nil, fmt.Errorf("there are %d keys in it, and there must be one", len(entities))
	}
	return entities[0], nil
}

// Fingerprint names the key as GnuPG does. It is what a client trusts.
func (k *Key) Fingerprint() string { return fingerprint(k.entity.PrimaryKey) }

// Subkey is the fingerprint of the part that signs, which may be the key itself.
func (k *Key) Subkey() string { return fingerprint(k.signer.PublicKey) }

func fingerprint(key *packet.PublicKey) string { return fmt.Sprintf("%X", key.Fingerprint) }

// Public is what clients import.
func (k *Key) Public() ([]byte, error) { return armored(openpgp.PublicKeyType, k.entity.Serialize) }

// armored adds the checksum, without which GnuPG 2.2 misreads some blocks.
func armored(blockType string, write func(io.Writer) error) ([]byte, error) {
	var out bytes.Buffer
	w, err := armor.EncodeWithChecksumOption(&out, blockType, nil, true)
	if err != nil {
		return nil, err
	}
	err = errors.Join(write(w), w.Close())
	return append(out.Bytes(), '\n'), err
}
